"""Map the top-level folders to the one import name `ppm`; pyproject.toml cannot discover packages across a mapping."""

from setuptools import find_packages, setup

FOLDERS = {
    "ppm": "api",
    "ppm.grammar": "grammar",
    "ppm.compiler": "compiler",
    "ppm.runtime": "runtime",
    "ppm.models": "models",
}

setup(
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"{name}.{sub}" for name, folder in FOLDERS.items() for sub in find_packages(folder))],
    package_data={"": ["py.typed", "*.lark", "*.ppm", "*.html", "*.css", "*.js"]},
)
