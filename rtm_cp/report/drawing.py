"""The stand-alone drawing: the table and the timeline under the verdict."""

import textwrap

from rtm_cp.model.equipment import equipment_text
from rtm_cp.model.family_result import FamilyResult
from rtm_cp.model.quote import Concept, Quote
from rtm_cp.model.result import Result
from rtm_cp.report import family_words, quote_words, words
from rtm_cp.report.drum_view import station_strip, strip_size
from rtm_cp.report.markup import FAINT, Content, Markup, clipped, label, svg
from rtm_cp.report.table_view import is_dial, table_size, table_view
from rtm_cp.report.timeline import timeline, timeline_size

MARGIN = 16


def _machine(result: Result, top: float, concept: Concept | None) -> tuple[Content, float, float]:
    """The views, their width and where they end."""
    if (design := result.design) is None:
        return "", 800.0, top
    left, right = table_size(design, concept), timeline_size(design)
    tall = max(left[1], right[1])
    views = [
        table_view(result, design, concept, x=MARGIN, y=top + (tall - left[1]) / 2),
        timeline(result, design, x=left[0] + 2 * MARGIN, y=top + (tall - right[1]) / 2),
    ]
    width, bottom = left[0] + right[0] + 3 * MARGIN, top + tall + MARGIN
    if not is_dial(design):
        views.append(station_strip(result, design, x=MARGIN, y=bottom))
        width, bottom = max(width, strip_size(design)[0] + 2 * MARGIN), bottom + strip_size(design)[1] + MARGIN
    return views, width, bottom


def _sections(result: Result | FamilyResult | Quote) -> list[tuple[str, list[str], Result]]:
    """Each has a title, sentences and a design."""
    if isinstance(result, Quote):
        facts = [quote_words.verdict(result), quote_words.output(result), *quote_words.refusal(result)]
        return [(result.name or "Quote", facts, result.result or Result(status=result.status))]
    title, verdict = result.name or "Rotary transfer machine", family_words.verdict(result)
    if isinstance(result, Result):
        more = [*words.conflict_lines(result), *family_words.addition_lines(result)]
        return [(title, [verdict, words.timing(result), words.prices(result.currency), *more], result)]
    equipment = ""
    if result.equipment:
        ways = "+".join(result.equipment[0].units)
        equipment = f"Equipment, as {ways} blocks at each position: {equipment_text(result.equipment)}."
    facts = [equipment, family_words.time_line(result), family_words.comparison(result), words.prices(result.currency)]
    parts = [(run.name, [words.timing(own := result.as_part(run))], own) for run in result.parts or ()]
    return [(title, [verdict, *facts, *family_words.family_conflict(result)], Result(status=result.status)), *parts]


def drawing(result: Result | FamilyResult | Quote) -> Markup:
    sections, concept = _sections(result), result.concept if isinstance(result, Quote) else None
    width, top, parts = max(_machine(own, 0, concept)[1] for *_, own in sections), 0.0, list[Content]()
    for title, sentences, own in sections:
        lines = [line for text in sentences for line in textwrap.wrap(words.visible(text), int(width / 7.6))]
        parts.append(label(MARGIN, top + 24, clipped(title, width - 2 * MARGIN, 18), 18, "start", font_weight=700))
        parts += [
            label(MARGIN, top + 50 + 19 * index, line, 13, "start", fill=FAINT) for index, line in enumerate(lines)
        ]
        views, _, top = _machine(own, top + 50 + 19 * len(lines), concept)
        parts.append(views)
    return svg(width, top, sections[0][0], parts)
