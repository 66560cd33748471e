"""One part with all that belongs to it, and the file that holds it: the rtm-cp-project/1 format."""

import json
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Base64Bytes, ConfigDict, Field, ValidationError

from rtm_cp.app.form import Form, Typed
from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.settings import check_format
from rtm_cp.formats.shop import HIGH_VOLUME
from rtm_cp.model import limits
from rtm_cp.model.base import FieldError, FrozenModel, InputError
from rtm_cp.model.fields import PositionNumber
from rtm_cp.model.messages import describe

PROJECT_FORMAT, SUFFIX = "rtm-cp-project/1", ".rtmcp"
LONGEST_NAME = 200  # bytes
MOST_ANSWERS = 200
Command = Literal["quote", "solve"]


def plain_name(name: str) -> str:
    """A file's name, which names no folder and could not be taken for an option."""
    unseen = any(unicodedata.category(sign) in ("Cc", "Cf", "Cs", "Zl", "Zp") for sign in name)
    if unseen or set(name) & set("/\\:") or name[:1] in ("", ".", "-") or len(name.encode()) > LONGEST_NAME:
        raise FieldError(f"{name[:LONGEST_NAME]!r} cannot be used as a file's name; rename the file")
    return name


Name = Annotated[str, AfterValidator(plain_name)]


class Upload(FrozenModel):
    name: Name
    data: Base64Bytes = Field(repr=False)


class ShopChoice(FrozenModel):
    """A bundled shop by its name, or a shop file with its text."""

    name: Name = HIGH_VOLUME
    text: Annotated[str, Field(max_length=limits.FILE_BYTES)] | None = None


BUILT_IN = ShopChoice(name="built-in")


class Inputs(FrozenModel):
    """All that an answer was asked with, but for the part. A steered one keeps the earlier answer as its `hint`."""

    command: Command = "quote"
    form: Form = Form()
    shop: ShopChoice = ShopChoice()
    pins: dict[Typed, PositionNumber] = Field(default={})
    bars: dict[Typed, tuple[PositionNumber, ...]] = Field(default={})
    hint: dict[str, Any] | None = Field(default=None, repr=False)
    hint_number: int | None = None


class Answer(FrozenModel):
    number: PositionNumber
    inputs: Inputs
    result: dict[str, Any] = Field(repr=False)  # a quote or a result, as its own file has it


class Project(FrozenModel):
    model_config = ConfigDict(extra="ignore")

    format: Literal["rtm-cp-project/1"] = "rtm-cp-project/1"
    part: Upload
    solid: Annotated[int, Field(ge=0, le=10**6)] | None = None
    form: Form = Form()
    shop: ShopChoice = ShopChoice()
    logo: Upload | None = None
    answers: Annotated[tuple[Answer, ...], Field(max_length=MOST_ANSWERS)] = ()


def read_project(name: str, data: bytes) -> Project:
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        started = PROJECT_FORMAT.partition("/")[0].encode() in data[:200]
        raise InputError(
            f"{name}: {'the project is cut off or damaged' if started else 'not a project file'}"
        ) from None
    if not isinstance(fields, dict) or "format" not in fields:
        raise InputError(f"{name}: not a project file")
    try:
        check_format(str(fields["format"]), PROJECT_FORMAT, "")
        project = Project.model_validate(fields)
    except PlaceError as error:
        raise InputError(f"{name}: {error}") from None
    except ValidationError as error:
        at, cause = describe(error)
        raise InputError(f"{name}: the project is damaged: {'.'.join(map(str, at))}: {cause}") from None
    if len(project.part.data) > limits.MODEL_BYTES:
        raise InputError(f"{name}: its part is past the limit of {limits.MODEL_BYTES // 2**20} MB")
    if len({answer.number for answer in project.answers}) < len(project.answers):
        raise InputError(f"{name}: the project is damaged: two answers have one number")
    return project
