"""Times the reading of STEP models, and a solve of each; with no model named, a synthetic plate of 2,000 holes is read.

usage: benchmark_models.py [MODEL ...]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmark import run
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
from OCP.gp import gp_Ax2, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from valve_body import save

COMMAND = [sys.executable, "-m", "rtm_cp"]


def plate(columns: int, rows: int) -> Any:
    face = BRepBuilderAPI_MakeFace(BRepBuilderAPI_MakeFace(gp_Pln(), 0, 20 * columns, 0, 20 * rows).Face())
    for index in range(columns * rows):
        centre = gp_Pnt(10 + 20 * (index % columns), 10 + 20 * (index // columns), 0)
        edge = BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2(centre, gp_Dir(0, 0, -1)), 3 + index % 3)).Edge()
        face.Add(BRepBuilderAPI_MakeWire(edge).Wire())
    return BRepPrimAPI_MakePrism(face.Face(), gp_Vec(0, 0, 12)).Shape()


def main(models: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if not models:
            save(plate(50, 40), Path(folder, "plate.step"))
        for model in models or [str(Path(folder, "plate.step"))]:
            answer, seconds, memory = run([*COMMAND, "holes", model, "--json"], 200)
            line = f"{Path(model).stem}: {len(answer.get('holes', ()))} holes in {seconds:.1f} s and {memory:.0f} MB"
            if models:
                flags = ["--json", "--material", "grey-iron", "--set", "cycle_time=4"]
                answer, seconds, _ = run([*COMMAND, "solve", model, *flags], 60)
                ways = " ".join(way["name"] for way in answer.get("orientations", ()))
                line += (
                    f"; {answer['status']} at {answer.get('cost')} in {seconds:.1f} s, over {ways or 'no orientation'}"
                )
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
