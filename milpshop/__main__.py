import sys

from milpshop.cli import main

sys.exit(main())
