import sys

from ppm.commands.main import main

sys.exit(main())
