import sys

from gnep_hybrid.cli.main import main

sys.exit(main())
