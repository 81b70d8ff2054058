"""Whether some words only say what a figure is about, or change whom or what it measures."""

import re

from demodb.ingest.tables.vocabulary import SPAN, words


def _set(text: str) -> set[str]:
    return set(text.split())


TOPICS = _set("""
    anaemia anemia anthropometry antenatal blood breastfeeding cancer care characteristics childhood
    consumption contraception contraceptive delivery demographic demographics demography diseases
    economy education empowerment family feeding fertility gender health hiv household housing
    hypertension immunisation immunization indicators marriage maternal maternity morbidity
    mortality ncd ncds nutrition nutritional planning population postnatal profile reproductive
    sanitation screening section tobacco treatment vaccination vaccinations violence wash""")
# With a topic, these still make only a heading.
FILLING = _set("""
    a adult adults aids alcohol among and b based c child children current for in infant key level
    methods of practices quality rates s services status sugar supplementation the use vitamin
    women""")
# These make a group of any words.
QUALIFIERS = _set("""
    sc st obc ews bpl apl caste castes tribe tribes tribal dalit adivasi backward hindu hindus
    muslim muslims christian christians sikh sikhs buddhist jain urban rural slum slums public
    private poorest poorer richer richest poor quintile migrant migrants illiterate unmarried
    widowed disabled change difference gap rank target projected discontinuation""")
# These do so only where no topic is named: "Women's empowerment" is a heading.
GROUPS = _set("""
    male males female females men women boys girls general other others married literate middle
    primary secondary higher lowest highest youth adolescents elderly workers knowledge ever""")


def is_qualified(label: str) -> bool:
    return bool(QUALIFIERS.intersection(words(label).split()))


def names_topic(label: str) -> bool:
    return bool(_own_words(label) & TOPICS) and not is_qualified(label)


def is_heading(label: str) -> bool:
    """Whether it names a topic and nothing else, as 'Delivery Care' does."""
    return names_topic(label) and _own_words(label) <= TOPICS | FILLING


def names_group(label: str) -> bool:
    """Whether a figure with this label is not the plain figure for everyone."""
    said = is_qualified(label) or _own_words(label) & GROUPS or SPAN.search(label)
    return bool(said) and not names_topic(label)


def _own_words(label: str) -> set[str]:
    """Less numbers, and asides such as (women age 15-49 years)."""
    bare = words(re.sub(r"(?<=.)\(.*\)", "", label))
    return {word for word in bare.split() if not word.isdigit()}
