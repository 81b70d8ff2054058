"""Published figures as long rows, shaped as estimates are."""

CELLS = "tabulation_cells"
TABULATION_FLAGS = {
    "small_sample": "Printed in brackets: in NFHS, it rests on 25 to 49 unweighted cases.",
    "too_few": "Withheld by the source: in NFHS, it rests on under 25 unweighted cases.",
    "not_collected": "The source says that it is not available.",
    "no_data": "The source has a mark and no number.",
    "negative": "Negative as printed. A spreadsheet may have made the sign from brackets.",
    "impossible": "The source gives a share of over 100%, which is withheld.",
    "inner_region": "This region lies inside another of the same table.",
    "sources_disagree": "Another source gives a different figure: see the `disagreements` view.",
    "unmatched_place": "The name matches no known place, so it joins nothing.",
    "borders_changed": "Its borders differ between the surveys loaded: they do not compare.",
}
