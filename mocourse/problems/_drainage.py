"""Planning a town's storm drainage."""

import numpy as np

from .._checks import Array
from ._case_study import CaseStudy

# Each row (a, b, c, limit) stands for a / (x1 x2) + b x3 + c <= limit.
_LIMITS = np.array(
    [
        (0.00139, 4.94, -0.08, 1),
        (0.000306, 1.082, -0.0986, 1),
        (12.307, 49408.24, 4051.02, 50000),
        (2.098, 8046.33, -696.71, 16000),
        (2.138, 7883.39, -705.04, 10000),
        (0.417, 1721.26, -136.54, 2000),
        (0.164, 631.13, -54.48, 550),
    ]
)


def storm_drainage() -> CaseStudy:
    """Musselman and Talavage's storm drainage, as in Cheng and Li (1999): five costs and seven limits.

    The variables are the storage capacity, the treatment rate and the allowed overflow rate. The paper
    gives no units.
    """

    def objectives(x: Array) -> list[float]:
        storage, treatment, overflow = x
        return [
            106780.37 * (treatment + overflow) + 61704.67,
            3000 * storage,
            305700 * 2289 * treatment / (0.06 * 2289) ** 0.65,
            250 * 2289 * np.exp(-39.75 * treatment + 9.9 * overflow + 2.74),
            25 * (1.39 / (storage * treatment) + 4940 * overflow - 80),
        ]

    names = ["network", "storage cost", "treatment cost", "flood damage", "flood loss"]
    columns = [
        [83060.7, 66902.2, 66092.7, 66073.9],
        [1350.0, 425.640, 409.851, 408.571],
        [2853470, 899667, 874761, 877290],
        [447904, 2999050, 2905430, 2887620],
        [11122.2, 7885.86, 7586.36, 7555.60],
    ]
    designs = {
        "storage": [0.45, 0.1419, 0.1366, 0.1362],
        "treatment": [0.10, 0.0315, 0.0307, 0.0307],
        "overflow": [0.10, 0.0171, 0.0104, 0.0102],
    }
    return CaseStudy(
        objectives,
        [(0.01, 0.45), (0.01, 0.10), (0.01, 0.10)],
        lambda x: _LIMITS[:, :3] @ [1 / (x[0] * x[1]), x[2], 1] / _LIMITS[:, 3] - 1,
        variable_names=list(designs),
        objective_names=names,
        published={"Table V": designs | dict(zip(names, columns))},
    )
