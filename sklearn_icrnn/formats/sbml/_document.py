"""Opening an SBML document safely, and refusing the elements that no model here can hold."""

import re
from typing import Any, NoReturn
from xml.parsers import expat

from ._library import library
from ._math import refuse

# libSBML reads nested elements by recursion, and would overflow the stack. Real models nest a few dozen deep.
_MAX_DEPTH = 300
_MAX_OPERANDS = 300  # it also turns a long sum into as many nested ones
# Packages that tools declare without using. A use is refused where it stands.
_HARMLESS = ("comp", "distrib", "l3v2extendedmath")


def is_sbml(text: str) -> bool:
    """Whether the text is meant as XML, be it sound or not."""
    return bool(re.match(r"\ufeff?\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?sbml\b)", text))


def open_document(text: str) -> Any:
    """The document, which owns its model and must outlive it."""
    text = re.sub(r"\A\ufeff?\s*(?:<\?xml[^>]*\?>)?", "", text)
    _check_xml(text)
    libsbml = library()
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text)
    model = document.getModel()
    for at in range(document.getNumPlugins() if document.getLevel() >= 3 else 0):
        package = document.getPlugin(at).getPackageName()
        if package not in _HARMLESS and document.getPackageRequired(package):
            refuse("the <sbml> element", f"needs the package {package}")
    if model and model.getPlugin("comp") and model.getPlugin("comp").getNumSubmodels():
        refuse("the model", "has a <submodel>")
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR:
            _damaged(f"line {error.getLine()}: {error.getShortMessage()}")
    if model is None:
        _damaged("it has no <model>")
    if model.getNumConstraints():
        refuse("the model", "has a <constraint>")
    if any(rule.isAlgebraic() for rule in model.rules):
        refuse("the model", "has an <algebraicRule>")
    if model.isSetConversionFactor() or any(each.isSetConversionFactor() for each in model.species):
        refuse("the model", "has a conversionFactor")
    for reaction in model.reactions:
        if reaction.isSetFast() and reaction.getFast():
            refuse(f"the <reaction> {reaction.getId()}", "is marked as fast")
        if not reaction.isSetKineticLaw():
            refuse(f"the <reaction> {reaction.getId()}", "has no <kineticLaw>")
    return document


def _damaged(cause: str) -> NoReturn:
    raise ValueError(f"Cannot read the SBML, as it is damaged or is not SBML ({cause}). Export it again.")


def _check_xml(text: str) -> None:
    """With no document type there are no entities, so nothing outside the text is ever read."""
    parser, open_elements = expat.ParserCreate(), [["", 0]]

    def start(name: str, _: Any) -> None:
        parent: list[Any] = open_elements[-1]
        parent[1] += parent[0].endswith("apply")
        open_elements.append([name, 0])
        if len(open_elements) > _MAX_DEPTH or parent[1] > _MAX_OPERANDS:
            refuse(
                f"line {parser.CurrentLineNumber}", "has elements that are nested too deeply or are too many"
            )

    parser.StartDoctypeDeclHandler = lambda *_: refuse("the file", "has a <!DOCTYPE>")
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_elements.pop()
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        _damaged(str(error))
