"""The SBML of a closed batch, with a parameter for each way in which the runs differ."""

from typing import Any

from ...formats.sbml import library
from ...model import TIME, free_name
from ...network import Identifiers, ReactionNetwork, model_of


class Sbml:
    """Each method that adds a parameter returns its identifier, for the conditions to set."""

    def __init__(self, network: ReactionNetwork) -> None:
        model = model_of(network)[0]
        self.ids = Identifiers(model)
        self._document = library().readSBMLFromString(network.to_sbml(times=[0.0]))
        self._model = self._document.getModel()
        self._taken = {element.getId() for element in self._document.getListOfAllElements()}
        formulas = (*(reaction.rate for reaction in model.reactions), *model.signals.values())
        self._uses_time = TIME not in model.species and any(TIME in each.names for each in formulas)

    def text(self) -> str:
        return str(library().writeSBMLToString(self._document))

    def has_parameter(self, identifier: str) -> bool:
        return self._model.getParameter(identifier) is not None

    def new_id(self, wanted: str) -> str:
        """An identifier that nothing in the model or the tables has yet."""
        self._taken.add(identifier := free_name(wanted, self._taken))
        return identifier

    def add_deviation(self, name: str, signed: bool) -> str:
        """A factor on a parameter; or a shift of one that may be negative."""
        symbol = self.ids.parameters[name]
        deviation = self._add(f"{symbol}_{'shift' if signed else 'factor'}", float(not signed))
        formula = library().parseL3Formula(f"{symbol} {'+' if signed else '*'} {deviation}")
        for element in (*self._laws, *self._model.rules, *self._model.getListOfInitialAssignments()):
            element.replaceSIDWithFunction(symbol, formula)
        return deviation

    def add_speed(self) -> str:
        """A factor on every rate."""
        self._multiply_rates(speed := self._add("run_speed", 1.0))
        return speed

    def add_waits(self, kinds: list[str]) -> list[str]:
        """Times until whose sum nothing reacts."""
        if self._uses_time:
            raise ValueError(
                "PEtab cannot hold a delay or an error of the clock beside a formula that uses the time. "
                'Fit with systematic="none" to export it.'
            )
        waits = [self._add(f"run_{kind}", 0.0) for kind in kinds]
        self._multiply_rates(f"piecewise(1, time >= {' + '.join(waits)}, 0)")
        return waits

    @property
    def _laws(self) -> list[Any]:
        return [reaction.getKineticLaw() for reaction in self._model.reactions]

    def _add(self, wanted: str, value: float) -> str:
        parameter = self._model.createParameter()
        parameter.setId(identifier := self.new_id(wanted))
        parameter.setValue(value)
        parameter.setConstant(True)
        return identifier

    def _multiply_rates(self, factor: str) -> None:
        for law in self._laws:
            product = library().ASTNode(library().AST_TIMES)
            product.addChild(law.getMath().deepCopy())
            product.addChild(library().parseL3Formula(factor))
            law.setMath(product)
