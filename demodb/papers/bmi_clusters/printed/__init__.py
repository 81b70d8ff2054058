"""Tiwari and Mishra: clusters of Uttar Pradesh's districts by women's BMI in NFHS-4."""

from demodb.methods import clustering
from demodb.methods.moments import Moments, moments, power_sums
from demodb.papers.printed import Computed, printed_table

NAME, STATE = "bmi-clusters", "Uttar Pradesh"
FEATURES = ["mean", "sd", "skewness", "kurtosis"]
K = 4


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
    return computed
