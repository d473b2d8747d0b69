"""The commands for trials over several periods."""

from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..multi_period.flags import FAMILY
from ..multi_period.notation import read_pattern
from .families import family_commands, family_group
from .options import Option
from .planning import Presenter


class PatternFile(Presenter):
    options = (
        Option(
            "--pattern-file",
            section="Pattern",
            metavar="FILE",
            help="Read the pattern from a text file or spreadsheet, with a row for each sequence.",
        ),
    )

    def shared_inputs(self, given: Values) -> Values:
        if given["pattern_file"] is None:
            return {}
        if given["pattern"]:
            raise InvalidInputError("--pattern and --pattern-file both give the pattern. Keep one.")
        return {
            "pattern": read_pattern(
                given["pattern_file"], sheet=None if given["scenarios"] else given["sheet"]
            )
        }


COMMANDS = [family_group(FAMILY, family_commands(FAMILY, PatternFile()))]
