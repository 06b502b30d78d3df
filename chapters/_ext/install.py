def _install_requirements(requirements: list[str], wheel: str = "") -> None:
    """Install each of `requirements` that is not satisfied. dpfl itself comes from `wheel`."""
    import importlib
    import site
    import subprocess
    import sys
    import tempfile
    from importlib import metadata
    from pathlib import Path

    from packaging.requirements import Requirement

    def is_satisfied(requirement: Requirement) -> bool:
        module = sys.modules.get(requirement.name)
        try:  # an imported module keeps its version until the kernel restarts
            version = getattr(module, "__version__", None) or metadata.version(requirement.name)
        except metadata.PackageNotFoundError:
            return False
        return requirement.specifier.contains(version, prereleases=True)

    if sys.version_info[:2] < (3, 13):  # noqa: UP036
        raise RuntimeError(f"This notebook needs Python 3.13 or 3.14, not {sys.version.split()[0]}")
    unsatisfied = {
        requirement.name: wheel if requirement.name == "dpfl" else str(requirement)
        for requirement in map(Requirement, requirements)
        if not is_satisfied(requirement)
    }
    if not unsatisfied:
        return
    print("Installing", *unsatisfied.values(), flush=True)
    # pip must not replace a library that the kernel has imported, as Colab's has NumPy.
    providers = metadata.packages_distributions()
    imported = {name.lower() for module in list(sys.modules) for name in providers.get(module, [])}
    pins = [f"{name}=={metadata.version(name)}" for name in imported - unsatisfied.keys()]
    with tempfile.TemporaryDirectory() as directory:
        (constraints := Path(directory, "constraints.txt")).write_text("\n".join(pins))
        command = [sys.executable, "-m", "pip", "install", "-qc", str(constraints)]
        command += unsatisfied.values()
        result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise RuntimeError(
            f"pip failed. Install {' '.join(unsatisfied.values())} with Python 3.13 or 3.14, "
            f"restart the kernel, and run this cell again.\n{result.stderr[-500:]}"
        )
    if stale := [name for name in unsatisfied if name in imported or name in sys.modules]:
        raise RuntimeError(f"Upgraded {', '.join(stale)}: restart the kernel, and run again.")
    if site.ENABLE_USER_SITE:
        site.addsitedir(site.getusersitepackages())
    importlib.invalidate_caches()
