"""Works out a stored result's figures afresh, once its design has passed the checker."""

from typing import Any

from rtm_cp.model.base import InputError
from rtm_cp.model.cutting import with_feeds
from rtm_cp.model.design import Design
from rtm_cp.model.family import Family
from rtm_cp.model.family_check import check, judged, unlimited
from rtm_cp.model.family_result import FamilyResult, Fit
from rtm_cp.model.pricing import digest, family_digest, family_result_for, fit_result_for, result_for
from rtm_cp.model.problem import Problem
from rtm_cp.model.quote import Quote
from rtm_cp.model.quote_check import check_quote, contents, is_edited
from rtm_cp.model.result import Result


class InvalidDesignError(InputError):
    """A design that breaks rules is not drawn, lest it be built."""


def refreshed(problem: Problem | Family, result: Result | FamilyResult) -> Result | FamilyResult:
    """A stored result with its figures worked out afresh. Its bound is kept only while it belongs to this problem."""
    if faults := judged(problem, result):
        raise InvalidDesignError(f"the design breaks {faults[0]}; check lists all that it breaks")
    if result.design is None:
        if result.problem_digest not in (
            None,
            family_digest(problem) if isinstance(problem, Family) else digest(problem),
        ):
            raise InputError("the result holds no design, and is of another part or other settings; solve again")
        return result
    if isinstance(problem, Family) or isinstance(result, FamilyResult):
        assert isinstance(problem, Family)
        assert isinstance(result, FamilyResult)
        return _family(problem, result)
    if isinstance(result, Fit):
        return _fit(problem, result, result.design)
    design = with_feeds(problem, result.design, "recommended", keep=True)
    named = result.orientation if not check(problem.variants.get(result.orientation, problem), design) else None
    fresh = result_for(
        problem,
        design,
        orientation=named if named in problem.variants else None,
        **{key: getattr(result, key) for key in Result.model_fields if key not in ("design", "orientation")},
    )
    if result.problem_digest == fresh.problem_digest and result.cost == fresh.cost:
        return fresh
    return result_for(problem, design, status="feasible")


def refreshed_quote(quote: Quote) -> Quote:
    """A quote carries all that its check needs. One that another program wrote may lack its design's times."""
    if quote.concept is None or quote.result is None:
        return quote
    shown = {"nests": quote.concept.nests, "picture": quote.result.picture or quote.picture}
    quote = quote.model_copy(update={"result": quote.result.model_copy(update=shown)})
    assert quote.result is not None
    if is_edited(quote):
        unproven: dict[str, Any] = {"status": "feasible", "lower_bound": 0.0, "trace": ()}
        result = quote.result.model_copy(update=unproven)
        quote = quote.model_copy(
            update=unproven | {"result": result, "concepts": (), "outputs": (), "cheaper_part": None}
        )
    if faults := check_quote(quote):
        raise InvalidDesignError(f"the quote breaks {faults[0]}; check lists all that it breaks")
    _, part, design, _ = contents(quote)
    assert quote.result is not None
    if all(block.time is not None for _, block in design.blocks()):
        return quote
    return quote.model_copy(update={"result": refreshed(part, quote.result)})


def as_stored(problem: Problem | Family, result: Result | FamilyResult) -> Result | None:
    """A result of an earlier planner, which carries no part, marked as unchecked. None if it is of another part."""
    if isinstance(problem, Family) or isinstance(result, FamilyResult) or result.part or not result.design:
        return None
    holes = {tool.feature for tool in result.tools} & {operation.feature for operation in problem.operations}
    timed = all(block.time is not None for _, block in result.design.blocks())
    if not (holes and timed and result.assumptions) or result.cycle_time_limit != problem.machine.cycle_time:
        return None
    warning = (
        "What today's plan adds or changes. This machine is shown as it "
        "was stored, unchecked; solve again before quoting"
    )
    return result.model_copy(update={"not_made": (warning,)})


def _fit(problem: Problem, fit: Fit, design: Design) -> Fit:
    design = with_feeds(unlimited(problem, fit.equipment), design, "fastest", keep=True)
    known = {key: value for key, value in fit if key not in ("design", "equipment", "format")}
    fresh = fit_result_for(problem, design, fit.equipment, **known)
    if (fit.problem_digest, fit.cycle_time) == (fresh.problem_digest, fresh.cycle_time):
        return fresh
    return fit_result_for(problem, design, fit.equipment, status="feasible")


def _family(family: Family, result: FamilyResult) -> FamilyResult:
    pairs = zip(family.problems, result.parts or (), strict=True)
    runs = [
        run.model_copy(update={"design": with_feeds(part, run.design, "fastest", keep=True)}) for part, run in pairs
    ]
    fresh = family_result_for(family, runs, **{key: getattr(result, key) for key in FamilyResult.model_fields})
    if (result.problem_digest, result.cost) == (fresh.problem_digest, fresh.cost):
        return fresh
    return family_result_for(family, [run.model_copy(update={"own_machine": None}) for run in runs], status="feasible")
