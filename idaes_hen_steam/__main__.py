"""`python -m idaes_hen_steam`, for when the `hen-steam` script is not on the path."""

from idaes_hen_steam.cli import main

if __name__ == "__main__":
    main()
