"""The parts that ship with the package."""

from pathlib import Path

from rtm_cp.model.base import InputError, listing

MODEL_TITLES = {
    "ball-valve": "Ball valve (synthetic), a STEP model",
    "valve-body": "Valve body (synthetic), a STEP model",
}
SHOP, SHOP_TITLE = Path("shop-euros.yaml"), "A shop file, with illustrative prices in euros"
_FILES = (
    "eight-holes.json",
    "pump-housing.csv",
    "three-way-tee.csv",
    "ball-valve.step",
    "valve-body.step",
    "pump-family.json",
    SHOP.name,
)


def bundled() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries its own copies; a checkout has them beside the package.
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "instances"
    return {Path(name).stem: folder / name for name in _FILES}


def find(name: str) -> Path:
    if (path := bundled().get(Path(name).stem)) is None:
        raise InputError(f"there is no example '{name}'; there are {listing(bundled())}")
    return path
