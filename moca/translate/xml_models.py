"""The XML files of other tools, told apart by their root element, and the choice of one of their nets."""

from dataclasses import replace

from moca.net.expressions import Constant
from moca.net.net import Net
from moca.parsers import greatspn, pnml
from moca.parsers.errors import Diagnostic, ModelError, OptionError
from moca.parsers.gspn import Gspn, name_of
from moca.parsers.source import Source
from moca.parsers.spelling import listed, quoted, value_text
from moca.parsers.xml_tree import parse_xml
from moca.translate import gspn
from moca.translate.elaboration import elaborate
from moca.translate.overrides import Overrides
from moca.translate.program import Program
from moca.translate.supplement import program_of

_FORMATS = {"pnml": (pnml.nets_of, pnml.read_net), "project": (greatspn.nets_of, greatspn.read_net)}
_CHOICE = "net"  # it is set like a parameter, so that a result file records it


class XmlModel:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._root = root = parse_xml(source)
        if root.tag not in _FORMATS:
            raise ModelError(
                f"XML files of the kind <{root.tag}> are not supported",
                root.position,
                "moca reads PNML, which starts with <pnml>, and GreatSPN projects, which start with <project>",
            )
        nets_of, self._read = _FORMATS[root.tag]
        self._nets = nets_of(root)
        if not self._nets:
            raise ModelError(f"this <{root.tag}> holds no net", root.position)
        self._translated: dict[int, tuple[Gspn, Program]] = {}

    def net(self, overrides: Overrides) -> Net:
        chosen = self._chosen(overrides)
        if chosen is not None:
            overrides = replace(overrides, params={k: v for k, v in overrides.params.items() if k != _CHOICE})
        found, program = self._translation(chosen or 0)
        remarks = [*found.warnings, *_check_templates(found, overrides)]
        if chosen is None and len(self._nets) > 1:
            message = f"the file holds {len(self._nets)} nets, and only the first, `{self._nets[0][0]}`, is read"
            remarks.append(Diagnostic(message, self._nets[0][1].position, self._offer(), "warning"))
        net = elaborate(program, overrides)
        _check_whole_numbers(found, net, overrides)
        markings = {
            name: place.initial.value for name, place in net.places.items() if isinstance(place.initial, Constant)
        }
        gspn.check_capacities(found, markings)
        net.remarks += remarks
        net.layout = gspn.layout(found)
        return net

    def _translation(self, index: int) -> tuple[Gspn, Program]:
        if index not in self._translated:
            found = self._read(self._nets[index][1], self._root)
            self._translated[index] = found, program_of(found, gspn.statements(found), self._source)
        return self._translated[index]

    def _chosen(self, overrides: Overrides) -> int | None:
        """A net goes by its name, or else by its rank from 1."""
        if _CHOICE not in overrides.params:
            return None
        names, wanted = [name for name, _ in self._nets], name_of(value_text(overrides.params[_CHOICE]).strip('"'))
        if wanted in names:
            return names.index(wanted)
        elements = self._root.descendants()
        if any(
            e.tag in ("constant", "template", "definition") and e.attributes.get("name") == _CHOICE for e in elements
        ):
            return None
        ranks = [str(rank + 1) for rank in range(len(names))]
        if wanted not in ranks:
            raise OptionError(f"{self._source.name} has no net `{wanted}`", hint=self._offer())
        return ranks.index(wanted)

    def _offer(self) -> str:
        names = (f"`{name or rank + 1}`" for rank, (name, _) in enumerate(self._nets))
        return f"choose {listed(names)} with --set {_CHOICE}=NAME"


def _check_templates(found: Gspn, overrides: Overrides) -> list[Diagnostic]:
    """Raises if a template has no value at all, and warns of those that keep the file's."""
    errors, warnings = [], []
    for each in found.parameters:
        if each.is_template and each.name not in overrides.params:
            hint = f"give it one with --set {each.name}=VALUE"
            if each.value is None:
                errors.append(Diagnostic(f"the template `{each.name}` has no value", each.position, hint))
            else:
                message = (
                    f"the template `{each.name}` is not set, and keeps its last value, {quoted(each.value.position)}"
                )
                warnings.append(Diagnostic(message, each.position, hint, "warning"))
    if errors:
        raise ModelError.of(errors)
    return warnings


def _check_whole_numbers(found: Gspn, net: Net, overrides: Overrides) -> None:
    for each in found.parameters:
        value = net.params.get(each.name)
        if each.is_whole and isinstance(value, float) and not value.is_integer():
            error = OptionError if each.name in overrides.params else ModelError
            raise error(
                f"`{each.name}` is an INTEGER, but it is {value_text(value)}", each.position, "give a whole number"
            )
