"""Times the reading of STEP models, and a solve of each.

With no model named, it reads a synthetic plate of 2,000 holes, plans two of 30 and 300 grooved bores, and plans and
quotes the four synthetic trade parts of the tests.

usage: benchmark_models.py [MODEL ...]
"""

import json
import shlex
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

from benchmark import run, timed
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism
from OCP.gp import gp_Ax2, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from OCP.TopoDS import TopoDS_Compound
from valve_body import box, cut, drill, fuse, save

ROOT = Path(__file__).parents[1]
TRADE = ROOT / "tests" / "data" / "trade"
COMMAND = [sys.executable, "-m", "rtm_cp"]


def plate(columns: int, rows: int) -> Any:
    face = BRepBuilderAPI_MakeFace(BRepBuilderAPI_MakeFace(gp_Pln(), 0, 20 * columns, 0, 20 * rows).Face())
    for index in range(columns * rows):
        centre = gp_Pnt(10 + 20 * (index % columns), 10 + 20 * (index // columns), 0)
        edge = BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2(centre, gp_Dir(0, 0, -1)), 3 + index % 3)).Edge()
        face.Add(BRepBuilderAPI_MakeWire(edge).Wire())
    return BRepPrimAPI_MakePrism(face.Face(), gp_Vec(0, 0, 12)).Shape()


def grooved(columns: int, rows: int) -> Any:
    steps, bores, builder = ((18, 16, 1), (16, 8), (19, 2.5), (16, 12)), TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(bores)
    for x, y in product(range(columns), range(rows)):
        builder.Add(bores, fuse(*drill((20 + 40 * x, 20 + 40 * y, 40), (0, 0, -1), *steps, point=True)))
    return cut(box((0, 0, 0), 40 * columns, 40 * rows, 40), [bores])


def time_plan(model: Path, flags: list[str], folder: str) -> None:
    _, seconds, memory = timed([*COMMAND, "plan", str(model), *flags, "-o", str(Path(folder, "plan.json"))], 200)
    print(f"{model.stem}: planned in {seconds:.1f} s and {memory:.0f} MB", flush=True)


def own_parts(folder: str) -> None:
    for columns, rows in ((6, 5), (20, 15)):
        save(grooved(columns, rows), model := Path(folder, f"grooved-{columns * rows}.step"))
        time_plan(model, ["--material", "brass", "--fit", "16=H8"], folder)
    for path in sorted(TRADE.glob("*.json")):
        known, model = json.loads(path.read_text()), path.with_suffix(".step")
        model, flags = model if model.exists() else ROOT / "instances" / model.name, shlex.split(known["options"])
        time_plan(model, flags, folder)
        flags += ["--shop", "high-volume", "--set", f"parts_per_year={known['parts_per_year']}", "--json"]
        answer, seconds, memory = run([*COMMAND, "quote", str(model), *flags], 200)
        print(f"  {answer['status']} over {len(answer['concepts'])} concepts in {seconds:.1f} s and {memory:.0f} MB")


def main(models: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if not models:
            own_parts(folder)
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
