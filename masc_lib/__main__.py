"""``python -m masc_lib`` is the ``masc`` command."""

from masc_lib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
