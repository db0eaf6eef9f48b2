"""The bundled models."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """The file of each bundled model, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.ppm"))}
