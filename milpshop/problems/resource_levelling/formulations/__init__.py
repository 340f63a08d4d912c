"""The three published models, which differ only in their binaries, and a tighter one."""
