"""Find the parameters that minimise an estimator's discrepancy."""

from contextlib import suppress

import numpy as np

from analytics._cfa.estimators import Estimator, inner
from analytics._cfa.model import Model
from analytics._errors import AnalysisError
from analytics._frames import Floats, listing

_FURTHER_STARTS = 6


def minimise(model: Model, estimator: Estimator) -> Floats:
    """Search from the principal axes. If that fails, try starts that each put the factors near one item."""
    try:
        return _descend(model, estimator, model.start(estimator.sample))
    except AnalysisError:
        for anchor in range(min(len(model.items), _FURTHER_STARTS)):
            with suppress(AnalysisError):
                return _descend(model, estimator, model.start(estimator.sample, anchor))
        raise


def _descend(model: Model, estimator: Estimator, parameters: Floats) -> Floats:
    """Newton's method, damped wherever a full step would not lower the discrepancy."""
    loss, damping = estimator.loss(model.implied(parameters)), 0.0
    for _ in range(500):
        implied, changes = model.implied(parameters), model.derivatives(parameters)
        slope = estimator.slope(implied)
        gradient = np.tensordot(changes, slope)
        hessian = inner(changes, estimator.observed(implied, changes)) + model.curvature(parameters, slope)
        values, vectors = np.linalg.eigh(hessian)
        along = vectors.T @ gradient
        # Taking each curvature's size turns a step towards a saddle into one away from it.
        values = np.maximum(np.abs(values), 1e-13 * np.abs(values).max())
        full_step = vectors @ (along / values)
        arrived, level = np.abs(full_step).max() < 1e-6, gradient @ full_step < 1e-18
        if arrived or level:
            if arrived:
                parameters = parameters - full_step
            _require_identified(model, estimator, parameters)
            return model.oriented(parameters)
        while damping < 1e12:
            step = vectors @ (along / (values + damping))
            trial = parameters - step * min(1, 0.25 * max(1, np.abs(parameters).max()) / np.abs(step).max())
            if (trial_loss := estimator.loss(model.implied(trial))) <= loss + 1e-14:
                parameters, loss, damping = trial, trial_loss, damping / 10
                break
            damping = max(4 * damping, float(values.min()))
        else:
            break
        if np.abs(parameters[: model.first_correlation]).max() > 50:
            break
    largest = np.abs(parameters[: model.first_correlation]).argmax()
    raise AnalysisError(
        f"The model did not converge; the largest loading, on {model.items[model.loadings[0, largest]]}, "
        f"had reached {abs(parameters[largest]):.3g}"
    )


def _require_identified(model: Model, estimator: Estimator, parameters: Floats) -> None:
    changes = model.derivatives(parameters)
    information = inner(changes, estimator.expected(model.implied(parameters), changes))
    size = np.sqrt(np.maximum(information.diagonal(), 1e-12 * information.diagonal().max()))
    values, vectors = np.linalg.eigh(information / np.outer(size, size))
    if values[0] < 1e-10:
        loose = np.abs(vectors[: model.first_correlation, 0]) > 1e-3
        items = [model.items[i] for i in np.unique(model.loadings[0, loose])]
        where = f"the loadings of {listing(items)}" if items else "the factor correlations"
        raise AnalysisError(f"The model is not identified: other values for {where} fit just as well")
