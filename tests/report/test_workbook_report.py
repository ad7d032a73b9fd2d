import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import MassActionRegressor

openpyxl = pytest.importorskip("openpyxl")


def sheets(model, folder):
    model.report(folder / "results.xlsx")
    return pd.read_excel(folder / "results.xlsx", sheet_name=None, engine="openpyxl")


def test_every_kind_of_model_has_its_numbers_in_full(any_model, tmp_path):
    book = sheets(any_model, tmp_path)
    assert list(book) == ["verdict", "reactions", "constants", "rivals", "fitted curves", "residuals"]
    assert book["verdict"]["finding"][0] == any_model.summary().verdict
    assert list(book["reactions"]["rate"]) == list(any_model.rate_laws_)
    constants, ends = book["constants"].set_index("name"), ["value", "lower", "upper"]
    np.testing.assert_allclose(
        constants.loc[any_model.parameters_.index, ends].astype(float),
        any_model.parameters_[ends],
        rtol=1e-14,
    )
    residuals = book["residuals"].dropna(subset=["reading", "noise"])
    assert 0.5 < np.sqrt(np.mean((residuals["residual"] / residuals["noise"]) ** 2)) < 1.3


def test_the_curves_are_the_closed_form_and_limits_are_said(fitted, tmp_path):
    book = sheets(model := fitted("censored"), tmp_path)
    time, curve, lower, upper = book["fitted curves"].iloc[:, 1:5].to_numpy().T
    np.testing.assert_allclose(curve, model.x0_[0, 0] * np.exp(-model.k_[0] * time), rtol=1e-6)
    assert len(time) >= 100 and (lower < curve).all() and (curve < upper).all()
    assert book["constants"].set_index("name")["value"]["DT50[A]"] == pytest.approx(np.log(2) / model.k_[0])
    assert list(book["residuals"]["remark"]).count("under 0.03") == 3


def test_users_text_is_never_a_formula(tmp_path):
    times = np.arange(8.0)
    run = pd.DataFrame({"time": times, "=1+1": np.exp(-0.5 * times) * (1 + 0.01 * (-1) ** times)})
    run.attrs = {"name": "=2+2", "notes": ["=3+3"]}
    MassActionRegressor('"=1+1" -> 0').fit(run).report(tmp_path / "results.xlsx")
    cells = [
        x for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet.rows for x in row
    ]
    assert {"=1+1", "=2+2", "=3+3"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_another_kind_of_spreadsheet_is_refused(fitted, tmp_path):
    with pytest.raises(ValueError, match=r"results\.xlsx"):
        fitted("saturating").report(tmp_path / "results.ods")
    assert not list(tmp_path.iterdir())
