import pytest

import milpshop as ms

ROUTES = (((0, 3), (1, 2)), ((1, 4), (0, 11)), ((0, 2), (1, 5)))
MATRIX = ((3, 2), (11, 4), (2, 5))
STANDARD = "3 2\n0 3 1 2\n1 4 0 11\n0 2 1 5\n"
TAILLARD_JOB = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    "  3  2 123456789 987654321  20  16\nTimes\n 3 2\n 4 11\n 2 5\nMachines\n 1 2\n 2 1\n 1 2\n"
)
TAILLARD_OPEN = (
    "number of jobs, number of machines, time seed, machine seed, upper bound, lower bound :\n"
    "  3  2 123456789 987654321  20  16\nprocessing times :\n 3 2\n 4 11\n 2 5\n"
    "machines :\n 1 2\n 2 1\n 1 2\n"
)
TAILLARD_FLOW = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    "  3  2 123456789  20  16\nprocessing times :\n 3 11 2\n 2 4 5\n"
)
LIBRARY = (
    "This file holds 2 instances, from a paper of 1988.\n\n +++++\n\n instance first\n\n +++++\n"
    f" Smith, Jones, and Brown 3x2 instance (Table 1, instance 5)\n{STANDARD} +++++\n\n instance second\n\n"
    " +++++\n 1x1 instance\n 1 1\n 0 7\n+++++ EOF +++++\n"
)


@pytest.mark.parametrize(
    "text",
    [
        STANDARD,
        f"#++++\n# instance tiny\n# Smith, job shop, 3 machines\n{STANDARD}",
        f"jobs machines\n{STANDARD}",
        f"jobs,machines\n{STANDARD.replace(' ', ',')}",
        f"A job shop, for testing\n\n{STANDARD}\n\n",
        f"2026\nMy shop\n{STANDARD}",
        STANDARD.replace(" ", "\t"),
        STANDARD.replace(" ", ";"),
        STANDARD.replace(" ", ", "),
        STANDARD.replace("\n", "  # remark\n\n"),
        "3.0 2.0\n0.0 3.0 1 2\n1 4 0 1.1e1\n0 2 1 5,0",
        "3 2\n1 3 2 2\n2 4 1 11\n1 2 2 5\n",
        "3 2\n0 3 1 2 -1 -1\n1 4 0 11 -1 -1\n0 2 1 5 -1 -1\n",
        STANDARD.replace("3 2", "3 2 20", 1),
        TAILLARD_JOB,
    ],
)
def test_job_shops_need_no_flag(saved, text):
    shop = ms.read(saved(text, "shop"))
    assert (shop.problem, shop.jobs, shop.job_names) == ("job_shop", ROUTES, None)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("3 2\n3 2\n11 4\n2 5\n", {}),
        ("3 2\n3 11 2\n2 4 5\n", {"rows": "machines"}),
        ("2 3\n3 2\n11 4\n2 5\n", {"rows": "jobs"}),
        ("3,2\n11,4\n2,5\n", {}),
        ("3 11 2\n2 4 5\n", {"rows": "machines"}),
        (STANDARD, {}),
        (TAILLARD_OPEN, {}),
        (TAILLARD_JOB, {}),
    ],
)
def test_open_shops(saved, text, options):
    assert ms.read(saved(text), problem="open_shop", **options).durations == MATRIX


def test_taillards_flow_shops_have_a_row_for_each_machine(saved):
    shop = ms.read(saved(TAILLARD_FLOW))
    assert (shop.problem, shop.durations) == ("flow_shop", MATRIX)
    square = TAILLARD_FLOW.replace("  3  2", "  2  2").replace("3 11 2", "3 11").replace("2 4 5", "2 4")
    assert ms.read(saved(square)).durations == MATRIX[:2]


def test_a_flow_shop_in_the_standard_layout_is_one_only_on_request(saved):
    path = saved("2 2\n0 3 1 2\n0 11 1 4\n")
    assert ms.read(path).problem == "job_shop"
    assert ms.read(path, problem="flow_shop", objective="total_completion_time") == ms.FlowShop(
        MATRIX[:2], "total_completion_time", name="plan"
    )


def test_a_flow_shop_keeps_the_order_of_its_machines(saved):
    shop = ms.read(saved("2 2\n1 3 0 2\n1 11 0 4\n"), problem="flow_shop")
    assert (shop.durations, shop.machine_names) == (MATRIX[:2], ("1", "0"))


@pytest.mark.parametrize("text", ["4 3\n5 6 7 8\n", "4 3\n5\n6\n7\n8\n"])
def test_a_list_of_durations_is_for_parallel_machines(saved, text):
    assert ms.read(saved(text), problem="parallel") == ms.ParallelMachines(3, [5, 6, 7, 8], name="plan")


def test_further_fields_make_a_blocking_job_shop(saved):
    shop = ms.read(saved(STANDARD), problem="blocking_job_shop", release_dates=[0, 1, 2], due_dates=[9, 9, 9])
    assert (shop.jobs, shop.release_dates) == (ROUTES, (0, 1, 2))


def test_an_instance_is_chosen_by_name_or_number(saved):
    path = saved(LIBRARY, "library.txt")
    assert ms.read(path, instance="FIRST").jobs == ROUTES
    assert ms.read(path, instance=2) == ms.read(path, instance="2") == ms.JobShop([[(0, 7)]], name="second")
    several = saved(TAILLARD_JOB + TAILLARD_JOB.replace("4 11", "4 12"), "tai.txt")
    assert ms.read(several, instance=2) == ms.read(several, instance="tai-2")
    assert ms.read(several, instance=2).jobs[1][1] == (0, 12)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LIBRARY, {}, "2 instances.*--instance.*first, second"),
        (LIBRARY, {"instance": "frist"}, "did you mean 'first'"),
        (LIBRARY, {"instance": 0}, "count from 1 to 2"),
        (LIBRARY[: LIBRARY.index(" 1 1\n 0 7")], {"instance": 1}, "cut short"),
        (STANDARD, {"instance": "other"}, "unknown instance"),
        (TAILLARD_FLOW * 2, {}, "--instance"),
        ("3 2\n3 2\n11 4\n2 5\n", {}, "--problem, one of open_shop, flow_shop"),
        (TAILLARD_OPEN, {}, "--problem.*open_shop"),
        ("3 2\n3 11 2\n2 4 5\n", {"problem": "flow_shop"}, "--rows"),
        ("3,2\n3,2\n11,4\n2,5\n", {"problem": "open_shop"}, "size or the first job"),
        ("0,1,2\n5,6,7\n", {"problem": "open_shop"}, "machine numbers or durations"),
        ("1,7,8\n2,6,7\n3,9,9\n", {"problem": "open_shop"}, "job numbers or durations"),
        ("0 3 1 2\n0 11 1 4\n", {"problem": "flow_shop"}, "pairs of machine and duration"),
        ("5 6 7\n8 9 7\nx y z\n", {"problem": "open_shop"}, "line 3"),
        ("5,x,7\n8,9,7\n", {"problem": "open_shop"}, "line 1"),
        ("3 2\n3 2\n11 4\n2 5\n", {"problem": "job_shop"}, "only durations"),
        (STANDARD, {"problem": "flow_shop"}, "one order of machines, but job 1"),
        ("1 2\n0 3 0 2\n", {"problem": "open_shop"}, "visits a machine twice"),
        (STANDARD, {"problem": "blocking_job_shop"}, "--field release_dates"),
        (STANDARD, {"problem": "resource_levelling"}, "JSON only"),
        (STANDARD.removesuffix("0 2 1 5\n"), {}, "announces 3 rows, but 2"),
        (STANDARD.removesuffix(" 1 5\n"), {}, "line 4: expected 4 numbers, found 2"),
        (STANDARD + "0 1 1 1\n", {}, "line 5: more rows"),
        ("2 2\n3 2\n11 4\n1 1\n2 5\n", {"problem": "open_shop"}, "line 4: more rows"),
        (STANDARD.replace("1 4", "2 4"), {}, "line 3: there is no machine 2"),
        (STANDARD.replace("11", "-11"), {}, "line 3, column 4: -11 is negative"),
        (STANDARD.replace("11", "1l"), {}, "line 3, column 4: expected a number, found '1l'"),
        (TAILLARD_JOB.partition("Machines\n")[0], {}, "Machines"),
        (TAILLARD_JOB.removesuffix(" 1 2\n"), {}, "announces 3 rows"),
        ("1000000000 1000000000\n0 1\n", {}, "1,000,000,000 jobs are more than the limit"),
        ("20000 20000\n0 1 2\n", {}, "limit of 200,000 operations"),
        (f"1 1\n0 {10**30}\n", {}, "too large"),
        ("0 0\n", {}, "numbers of jobs and machines"),
        ("Dear planner,\nsee you soon.\n", {}, "found no instance"),
        (" \n", {}, "empty"),
    ],
)
def test_refusals_name_the_file_and_the_cause(saved, text, options, message):
    with pytest.raises(ms.InputError, match=f"shop.txt: .*{message}"):
        ms.read(saved(text, "shop.txt"), **options)
