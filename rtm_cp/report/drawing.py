"""The stand-alone drawing: the table and the timeline under the verdict."""

import textwrap

from rtm_cp.model.result import Result
from rtm_cp.report import words
from rtm_cp.report.markup import FAINT, Markup, clipped, label, svg
from rtm_cp.report.table_view import table_size, table_view
from rtm_cp.report.timeline import timeline, timeline_size

MARGIN = 16


def drawing(result: Result) -> Markup:
    design = result.design
    left, right = (table_size(design), timeline_size(design)) if design else ((0.0, 0.0), (800.0, 0.0))
    width, tall = left[0] + right[0] + 3 * MARGIN, max(left[1], right[1])
    title = result.name or "Rotary transfer machine"
    sentences = [
        words.verdict(result),
        words.timing(result),
        words.prices(result.currency),
        *words.conflict_lines(result),
    ]
    lines = [line for text in sentences for line in textwrap.wrap(words.visible(text), int(width / 7.6))]
    parts = [label(MARGIN, 24, clipped(title, width - 2 * MARGIN, 18), 18, "start", font_weight=700)]
    parts += [label(MARGIN, 50 + 19 * index, line, 13, "start", fill=FAINT) for index, line in enumerate(lines)]
    top = 50 + 19 * len(lines)
    if design:
        parts.append(table_view(result, design, x=MARGIN, y=top + (tall - left[1]) / 2))
        parts.append(timeline(result, design, x=left[0] + 2 * MARGIN, y=top + (tall - right[1]) / 2))
    return svg(width, top + tall + MARGIN, title, parts)
