"""The library's advice, with its Python names turned into the page's controls."""

import re

_UNMEASURED = "“Allow unmeasured species” in step 2"
_PHRASES = {
    "suggest_experiment()": "“The next experiment”, in step 4,",
    'Try n_hidden="auto"': f"Try {_UNMEASURED}",
    "try n_hidden.": f"try {_UNMEASURED}.",
    "try a larger n_hidden.": "state this network, and add one.",
    "with n_hidden": f"with {_UNMEASURED}",
    "robust=True": "“Set aside outliers” in step 2",
    "with KineticRegressor": "with “State”",
    "with MassActionRegressor": "with “State”",
    ", in parameters_.": ", in the workbook.",
    ", in notes_.": ", in the report.",
    "with `fixed`": "with “Hold at” in step 2",
    "`fixed`": "“Hold at”",
    "`vary`": "“Differs by”",
    "`initial`": "“Starts at”",
    "`known_reactions`": "“Known reactions”",
    "`forbidden_reactions`": "“Forbidden reactions”",
    "`reactants`": "“Reactant”",
    "`products`": "“Product”",
    "`catalysts`": "“Catalyst”",
    "`ranges`": "“What you can set up”",
    "`limits`": "the cap",
    "; the columns of an array are x0, x1 and so on": "",
    "Experiment 1 lies outside": "This lies outside",
}
_PATTERNS = {
    r"give fixed=\{[^}]*\}, or --fixed \S+(?=\.)": "use “Hold at”",
    r'give `roles=\{[^`]*: "species"\}`': "change its role in step 1",
    r"(?:as in )?`detection_limit=[^`]*`": "under “Reading options” in step 1",
    r'`?calibration=(?:"unknown"|\{[^}]*"unknown"\})`?': "“Uncalibrated” in step 2",
    r'`?chemistry="(\w+)"`?': r"the field “\1” in step 2",
}
_READING = "header|separator|decimal|encoding|time_format|temperature_unit|sheet|time|experiment|species"


def _reading_option(found: re.Match[str]) -> str:
    value = re.sub(r'^\[?"|"\]?$', "", found[2]).replace('", "', "; ")
    return f"“{found[1].replace('_', ' ').capitalize()}: {value}” under “Reading options”"


def reworded(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = text.replace(phrase, replacement)
    for pattern, replacement in _PATTERNS.items():
        text = re.sub(pattern, replacement, text)
    return re.sub(f"`({_READING})=([^`]*)`", _reading_option, text)


def message_of(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or use fewer rows."
    if isinstance(error, ValueError | ImportError | RuntimeError | OSError):
        return reworded(str(error))
    return f"This is a fault of the program, and not of your data: {type(error).__name__}: {error}"
