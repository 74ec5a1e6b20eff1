"""``python -m fairalloc`` is the same as ``fairalloc``."""

from fairalloc.cli import main

if __name__ == "__main__":
    main()
