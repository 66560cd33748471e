"""From a CAD model or a hole table to an ordinary part. It knows nothing of the solver."""

from pathlib import Path

BUILT_IN_SHOP = Path(__file__).with_name("shop.yaml")
