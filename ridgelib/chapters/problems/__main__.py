"""The lecturer's command: ``python -m ridgelib.chapters.problems FOLDER``."""

import argparse
from pathlib import Path

from .submissions import mark_folder

WARNING = (
    "This runs the students' code as you, with your files and your network. It is no sandbox: "
    "use an account or a container that holds nothing of value."
)


def main() -> None:
    """Mark the folder that the command line names."""
    parser = argparse.ArgumentParser(
        prog="python -m ridgelib.chapters.problems",
        description=f"Mark a folder of problem sets, and write marks.csv in it. {WARNING}",
    )
    parser.add_argument("folder", help="the students' notebooks, which may be in subfolders")
    parser.add_argument(
        "--timeout", type=int, default=60, help="seconds allowed for a cell or a check (60)"
    )
    arguments = parser.parse_args()
    folder = Path(arguments.folder).expanduser()
    table = folder / "marks.csv"
    if not arguments.folder or not folder.is_dir():
        parser.error(f"{arguments.folder!r} is not a folder. Name the one with the notebooks.")
    if not any(folder.rglob("*.ipynb")):
        parser.error(f"{folder} holds no .ipynb file. Name the folder with the notebooks.")
    if table.exists():
        parser.error(f"{table} exists, and may hold your edits. Move it out, or delete it.")
    if arguments.timeout < 1:
        parser.error("--timeout must be at least 1 second.")
    print(WARNING)
    mark_folder(folder, table, arguments.timeout)
    print(f"Wrote {table}.")


if __name__ == "__main__":
    main()
