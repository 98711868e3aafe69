"""``python -m relzoo`` is the ``relzoo`` command."""

from relzoo.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
