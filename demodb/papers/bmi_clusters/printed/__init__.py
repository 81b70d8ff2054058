"""Tiwari and Mishra: clusters of Uttar Pradesh's districts by women's BMI in NFHS-4."""

import numpy as np

from demodb.methods import clustering
from demodb.methods.moments import Moments, moments, power_sums
from demodb.papers.printed import Computed, printed_table

NAME, STATE = "bmi-clusters", "Uttar Pradesh"
FEATURES = ["mean", "sd", "skewness", "kurtosis"]
K, STARTS = 4, 1000


def by_method() -> Computed:
    table = printed_table(NAME, "table-1")
    points, n = table[FEATURES].to_numpy(), table["n"].to_numpy(float)
    sums = power_sums(Moments(*points.T), n)
    numbers = 1 + clustering.by_size(clustering.hierarchical(points, K, "average"), n)
    computed: dict[tuple[str, str, str], float | str] = {
        ("3", district, "cluster"): int(number)
        for district, number in zip(table["district"], numbers, strict=True)
    }
    for name, value in vars(moments(sums.sum(axis=0), n.sum())).items():
        computed["1", STATE, name] = computed["text", "state", name] = float(value)
    for number in range(1, K + 1):
        own, means = numbers == number, points[numbers == number, 0]
        pooled = {"districts": own.sum(), "women": n[own].sum()}
        pooled |= vars(moments(sums[own].sum(axis=0), n[own].sum()))
        computed |= {("2", str(number), name): float(value) for name, value in pooled.items()}
        described = {
            "lowest district mean": means.min(),
            "highest district mean": means.max(),
            "average of district means": means.mean(),
            "SD of district means": means.std(ddof=1),
        }
        computed |= {("text", f"cluster {number}", c): float(v) for c, v in described.items()}
    scalings = {
        "unstandardised": points,
        "standardised (sample SD)": clustering.standardised(points),
    }
    for name, scaled in scalings.items():
        sizes = np.bincount(clustering.k_means(scaled, K, STARTS, np.random.default_rng(1)))
        computed["3", "method: k-means", name] = "sizes " + " ".join(map(str, sorted(sizes)[::-1]))
    return computed


def against_itself() -> Computed:
    points = printed_table(NAME, "table-1")[FEATURES].to_numpy()
    variation = points.std(axis=0) / points.mean(axis=0)
    return {("text", "lowest coefficient of variation", "parameter"): FEATURES[variation.argmin()]}
