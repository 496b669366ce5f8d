"""The `eulerbsp` command of an installed package."""

import os
import sys
from pathlib import Path


def main() -> None:
    os.execv(Path(__file__).resolve().with_name("eulerbsp"), ["eulerbsp", *sys.argv[1:]])


if __name__ == "__main__":
    main()
