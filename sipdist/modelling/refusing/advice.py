"""For each call that cannot take expressions, the nearest thing that works."""

from __future__ import annotations

PLAIN_ARRAY = "Make an array of expressions with sd.array([...]), not np.array or np.asarray"
_OTHERWISE = "Write it with arithmetic, np.where and the functions that the manual's page on notation lists"

# The names are of functions, or of modules of NumPy or SciPy.
_ADVICE = {
    "floor ceil trunc fix rint round around modf digitize searchsorted frexp": (
        "For a few steps, use np.select or np.heaviside; for a table, np.interp"
    ),
    "remainder fmod floor_divide divmod unwrap": (
        "Give the parameter a range of one period, or subtract the period with np.where"
    ),
    "argmax argmin argsort argpartition partition lexsort nanargmax nanargmin unique percentile quantile": (
        "A position cannot depend on expressions. For the values, use np.max, np.min or np.sort"
    ),
    "nonzero flatnonzero argwhere extract compress place putmask trim_zeros": (
        "A size cannot depend on expressions. Keep every entry, and choose with np.where(test, a, b)"
    ),
    "isnan isinf isfinite isposinf isneginf nan_to_num": (
        "An expression is never NaN or infinite. Keep it defined with np.where, as in "
        "np.where(y > 0, np.log(y), 0), or with np.sinc or scipy.special.xlogy"
    ),
    "isclose allclose array_equal array_equiv isin": "Write abs(a - b) <= tolerance, or a == b",
    "eig eigh eigvals eigvalsh svd svdvals cond matrix_rank cholesky qr roots": (
        "Bound v @ A @ v for every value of a parameter v with model.restrict(v @ v == 1), or use "
        "np.linalg.det and np.trace"
    ),
    "lstsq pinv polyfit": "Solve the normal equations, as in np.linalg.solve(A.T @ A, A.T @ b)",
    "gamma gammaln loggamma factorial beta betaln digamma psi": (
        "Tabulate it, and use np.interp or sd.spline"
    ),
    "nansum nanmean nanmax nanmin nanprod nanstd nanvar nanmedian nancumsum nancumprod": (
        "An expression is never NaN, so leave `nan` out of the function's name"
    ),
    "logsumexp softmax": "Write it with np.exp and np.log, or np.logaddexp",
    "entropy": "Sum scipy.special.entr or rel_entr",
    "choose take": "Choose with np.where or np.select",
    "cov corrcoef": "Subtract the means, and multiply with @",
    "arange": "Use np.linspace, or multiply np.arange(n) by the step",
    "emath _scimath_impl": "Use NumPy's own function. For a complex result, add 0j to its argument",
    "poly1d polydiv": "Keep the coefficients in an array, for np.polyval, np.convolve and np.polyadd",
    "sparse": "Make the matrix dense with toarray(), or sum over its entries",
    "linalg": "Use np.linalg's solve, inv, det, matrix_power or norm",
    "interpolate": "For a spline s, write sd.spline(s, y) in place of s(y); for straight lines, np.interp",
    "integrate": "Sum over fixed nodes, as in np.trapezoid(values, nodes) or weights @ values",
    "optimize": "Declare the unknown with model.variable, and state its equation with model.require",
    "signal": "Write a response as np.polyval(b, s) / np.polyval(a, s), and a filter with np.convolve",
    "stats": "Write the formula, with scipy.special.ndtr for the normal distribution",
    "fft": "Use np.fft.fft, ifft or rfft, or multiply by a matrix of np.exp(-1j * ...)",
    "polynomial": (
        "Evaluate with polyval, chebval or legval. Add coefficients with +, and multiply with np.convolve"
    ),
    "special": "Tabulate it, and use np.interp or sd.spline",
}
_BY_NAME = {name: advice for names, advice in _ADVICE.items() for name in names.split()}


def advice_for(call: str, otherwise: str = _OTHERWISE) -> str:
    """`call` is a function's name, after that of its module if that is known."""
    *modules, name = call.split(".")
    return next((_BY_NAME[word] for word in (name, *modules) if word in _BY_NAME), otherwise)


def unsupported(call: str) -> str:
    library = {"numpy": "NumPy's ", "scipy": "SciPy's "}.get(call.partition(".")[0], "")
    name = call.rpartition(".")[2]
    subject = "this call" if name.startswith("_") else library + name
    return f"{subject} is not supported on expressions. {advice_for(call)}"
