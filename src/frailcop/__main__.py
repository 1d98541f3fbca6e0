import sys

from frailcop.cli import main

sys.exit(main())
