# Run this first. It adds the packages that this chapter needs and you lack, and replaces none.
import hashlib
import importlib.metadata
import importlib.util
import os
import site
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import InvalidVersion, Version

REPLACE_OLD_PACKAGES = False  # True lets pip upgrade them, which can break your other packages

if sys.version_info < (3, 11):  # noqa: UP036
    raise RuntimeError("This chapter needs Python 3.11 or later; choose a newer kernel.")


def prepare_this_python(requirements: list[str], wheel: str, fingerprint: str, index: str) -> None:
    """Add what is missing, and stop if anything would have to be replaced.

    ridgelib comes only from the book: from `wheel` if that is here, or else from the site's
    `index`. `fingerprint` is that of the ridgelib which this chapter was built with.
    """
    needs = [each for each in map(Requirement, requirements) if applies_here(each)]
    wanted = {each.name: str(each) for each in needs if not is_met(each)}
    replaced = [
        f"it needs {requirement}, and you have {installed_version(name)}"
        for name, requirement in wanted.items()
        if installed_version(name)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        library = next((each for each in needs if each.name == "ridgelib"), None)
        if library and ("ridgelib" in wanted or is_another_build(library, fingerprint)):
            found = find_wheel(library, wheel, index, scratch)
            if "ridgelib" in wanted:
                wanted["ridgelib"] = found
            elif is_another_build(library, fingerprint_in([found])):
                wanted["ridgelib"] = found
                replaced.append("your ridgelib has the book's version number, but other code")
        if replaced and not REPLACE_OLD_PACKAGES:
            causes = "; ".join(replaced)
            raise RuntimeError(f"This chapter cannot run yet: {causes}.\n\n{two_ways_on()}")
        if wanted:
            install_packages(wanted, scratch)


def install_packages(wanted: dict[str, str], scratch: str) -> None:
    """Install each package, from the requirement or the file that is given for its name."""
    print("Installing", *wanted, "… This can take a minute or two.")
    before = installed_versions()
    pins = Path(scratch, "pins.txt")  # or pip would upgrade whatever a new package finds too old
    pins.write_text("\n".join(f"{name}=={version}" for name, version in before.items()))
    run_pip("install", *wanted.values(), *([] if REPLACE_OLD_PACKAGES else ["-c", str(pins)]))
    replaces_the_library = "ridgelib" in wanted and "ridgelib" in before
    if replaces_the_library:  # pip leaves it alone if the version number is the same
        run_pip("install", "--force-reinstall", "--no-deps", wanted["ridgelib"])

    # Where it may not write, pip uses your own folder, which Python skipped if it was not there.
    if site.ENABLE_USER_SITE and site.getusersitepackages() not in sys.path:
        site.addsitedir(site.getusersitepackages())
    importlib.invalidate_caches()
    only_added = before.items() <= installed_versions().items() and not wanted.keys() & before
    if not only_added or not all(map(installed_version, wanted)):
        raise RuntimeError("They are installed. Now restart the kernel, and run all the cells.")
    print("Done.")


def run_pip(*arguments: str) -> None:
    """Run pip, and pass on its warnings. If it fails, say what to do."""
    if importlib.util.find_spec("pip") is None:
        subprocess.run([sys.executable, "-m", "ensurepip"], capture_output=True)
    command = [sys.executable, "-m", "pip", *arguments, "--disable-pip-version-check"]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if result.returncode == 0:
        print(result.stderr, end="")
    elif "externally-managed-environment" in result.stderr:
        cause = "This Python belongs to your system, and pip may not add to it."
        raise RuntimeError(f"{cause} Make {fresh_environment()}")
    elif "ResolutionImpossible" in result.stderr and not REPLACE_OLD_PACKAGES:
        cause = "What this chapter needs does not fit the versions that you have. pip says:"
        raise RuntimeError(f"{cause}\n{pips_reason(result)}\n{two_ways_on()}")
    else:
        remedy = f"If the network is not the cause, make {fresh_environment()}"
        raise RuntimeError(f"pip failed:\n{pips_reason(result)}\n{remedy}")


def pips_reason(result: subprocess.CompletedProcess) -> str:
    """Return pip's errors, and the cause of a conflict, which it prints among its progress."""
    _, heading, rest = result.stdout.partition("The conflict is caused by:")
    return result.stderr + heading + rest.partition("To fix this")[0]


def two_ways_on() -> str:
    """Return the choice of a reader whose packages are too old."""
    return (
        "Nothing was changed. There are two ways on.\n\n"
        "1. Unfold this cell, set REPLACE_OLD_PACKAGES = True near its top, and run it again. "
        "That can break other packages, and pip will say which.\n\n"
        f"2. Or make {fresh_environment()}"
    )


def fresh_environment() -> str:
    """Return the steps to a kernel that shares no package with this one."""
    python = Path("ridge-env", "Scripts" if os.name == "nt" else "bin", "python")
    this_python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return (
        "a fresh environment, which leaves this one as it is. In a terminal, run:\n\n"
        f"    {this_python} -m venv ridge-env\n"
        f"    {python} -m pip install ipykernel\n"
        f"    {python} -m ipykernel install --user --name ridge-book\n\n"
        "Then reload this page, choose ridge-book under Kernel > Change Kernel, and run all cells."
    )


def find_wheel(library: Requirement, wheel: str, index: str, scratch: str) -> str:
    """Return the path of the wheel from the zip, or else download the site's current one."""
    for folder in (Path.cwd(), Path.cwd().parent):
        if (folder / wheel).is_file():
            return str(folder / wheel)
    if not index:
        raise RuntimeError(
            f"This chapter needs the book's ridgelib, and {wheel} is not beside it. On the book's "
            "site, the line at the top of each chapter links to a zip that holds that file and "
            "every notebook. Unzip it, and open this chapter from there."
        )
    only_the_site = ["--no-index", "--find-links", index]
    run_pip("download", str(library), "--no-deps", "--dest", scratch, *only_the_site)
    return str(next(Path(scratch).glob("*.whl")))


def is_another_build(library: Requirement, fingerprint: str) -> bool:
    """Tell whether the installed ridgelib has the version that is asked for, but other code."""
    (least,) = library.specifier
    is_same_version = installed_version("ridgelib") == least.version
    return is_same_version and fingerprint_in(sys.path) not in (fingerprint, "")


def fingerprint_in(places: list[str]) -> str:
    """Return a hash of the ridgelib in some folders or wheels, or "" for an editable install."""
    library = packages_in(places, "ridgelib")["ridgelib"]
    record = (library.read_text("RECORD") or "").splitlines()  # each file, with its own hash
    modules = sorted(line for line in record if line.startswith("ridgelib/") and ".py," in line)
    return hashlib.sha256("".join(modules).encode()).hexdigest()[:16] if modules else ""


def applies_here(requirement: Requirement) -> bool:
    """Tell whether a requirement is meant for this version of Python."""
    return requirement.marker is None or requirement.marker.evaluate()


def is_met(requirement: Requirement) -> bool:
    """Tell whether a package is installed, and new enough."""
    version = installed_version(requirement.name)
    return bool(version) and requirement.specifier.contains(version, prereleases=True)


def installed_version(name: str) -> str:
    """Return the version of a package, or "" if it is missing."""
    package = packages_in(sys.path, name).get(canonicalize_name(name))
    return package.version if package else ""


def installed_versions() -> dict[str, str]:
    """Return the version of every package."""
    return {name: package.version for name, package in packages_in(sys.path).items()}


def packages_in(places: list[str], name: str = "") -> dict[str, importlib.metadata.Distribution]:
    """Return the first package of each name, but none whose record pip could not read either."""
    packages = {}
    for package in importlib.metadata.distributions(name=name or None, path=places):
        with suppress(AttributeError, InvalidVersion, KeyError, OSError, TypeError):
            Version(package.version)
            packages.setdefault(canonicalize_name(package.metadata["Name"]), package)
    return packages
