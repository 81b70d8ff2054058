"""The method in use at interview."""

import numpy as np

from demodb.examples.simulation.population import Population, Recode, blank_unless

METHODS = {
    0: "not using",
    1: "pill",
    2: "iud",
    5: "condom",
    6: "female sterilization",
    7: "male sterilization",
    8: "periodic abstinence",
    9: "withdrawal",
}
# Among married women who are not sterilized.
SHARES = {0: 0.68, 1: 0.06, 2: 0.04, 5: 0.08, 7: 0.03, 8: 0.07, 9: 0.04}


def add_contraception(file: Recode, women: Population, rng: np.random.Generator) -> None:
    method = rng.choice(list(SHARES), len(women), p=list(SHARES.values()))
    method = np.where(women.sterilized, 6, method * (file.columns["v502"] == 1))
    since = np.fmax(file.columns["b3_01"], women.marriage)
    began = np.fmax(women.interview - np.floor(rng.exponential(24, len(women))), since)
    began = np.where(women.sterilized, women.sterilization, began)
    file.add("v312", "current contraceptive method", method, METHODS)
    file.add("v313", "current use by method type", np.select([method == 0, method >= 8], [0, 2], 3))
    file.add("v317", "date of start of use of method (cmc)", blank_unless(method > 0, began))
    quality = np.where(rng.random(len(women)) < 0.1, 5, 1)
    file.add("v318", "completeness of information", blank_unless(method > 0, quality))
