"""Find the faults in QM as its paper prints it, with no knowledge of where they are.

On the command line: milpshop audit qm_as_printed.py:PrintedQM
"""

from pathlib import Path

import milpshop as ms

printed = f"{Path(__file__).with_name('qm_as_printed.py')}:PrintedQM"
print(ms.audit(printed, instances=10), end="\n\n")
print(ms.audit("QM", "uniform", instances=10))
