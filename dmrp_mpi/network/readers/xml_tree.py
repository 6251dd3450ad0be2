"""XML, within the limits on size and depth, and without entities."""

from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.faults import LineError


def count_items(content: bytes) -> int:
    """A rough count of the elements and attributes, to check the limit before parsing."""
    return content.count(b"<") - content.count(b"</") + content.count(b"=")


def parse(text: str) -> Element:
    """The tree, in which tags have lost their prefixes."""
    limits.check_items(text.count("<") - text.count("</") + text.count("="))
    parser, builder, depth = _parser(), TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        limits.check_depth(depth := depth + 1)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        raise LineError(line, f"the XML is broken: {expat.ErrorString(error.code)}") from None
    return builder.close()


def refuse_entities(content: bytes) -> None:
    """Refuse XML that defines entities, before a library parses it and expands them."""
    with suppress(expat.ExpatError, LookupError):
        _parser().Parse(content, True)


def _parser() -> "expat.XMLParserType":
    def doctype(name: str, system: str | None, public: str | None, has_definitions: bool) -> None:
        if has_definitions:
            raise InputError(
                "the XML defines entities in a DOCTYPE, which can pass any limit on size: remove it"
            )

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = doctype
    return parser


def text_of(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def leaves(element: Element) -> Iterator[tuple[str, str]]:
    """The tag and the text of each element below this one that holds nothing but text."""
    for leaf in element.iter():
        if leaf is not element and len(leaf) == 0 and (text := (leaf.text or "").strip()):
            yield leaf.tag, text
