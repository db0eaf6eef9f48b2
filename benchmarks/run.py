"""Run every benchmark, or those named, each in a process of its own. Nothing else should use the machine."""

import compileall
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def main() -> int:
    # Whole processes are timed as they run when installed: from bytecode.
    for source in ("api", "grammar", "compiler", "runtime", "models"):
        compileall.compile_dir(FOLDER.parent / source, quiet=1)
    scripts = [path for path in sorted(FOLDER.glob("*.py")) if path.stem != "run" and "__main__" in path.read_text()]
    chosen = [path for path in scripts if not sys.argv[1:] or path.stem in sys.argv[1:]]
    return max(subprocess.run([sys.executable, path], check=False).returncode for path in chosen)


if __name__ == "__main__":
    sys.exit(main())
