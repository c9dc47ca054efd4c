"""`python -m elmig NAME ...` is `elmig NAME ...`."""

import sys

from elmig.cli.main import main

sys.exit(main())
