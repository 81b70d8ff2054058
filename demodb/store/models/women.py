"""Interviewed women and their births. Months are Gregorian century months: 1 is January 1900."""

from sqlalchemy import SmallInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Clustered, Loaded, column


class Woman(Clustered, Base):
    """One interviewed woman."""

    __tablename__ = "women"
    __mapper_args__ = {"primary_key": ["survey", "woman_id"]}

    woman_id: Mapped[int] = column("Her record's position in the file, from 1.")
    case_id: Mapped[str] = column("The source's identifier, with its leading blanks.")
    sample_point: Mapped[int | None] = column("The cluster number that identifies households.")
    household: Mapped[int | None] = column("Household number within the sample point.")
    line: Mapped[int | None] = column("Her line in the household's roster.", SmallInteger)
    error_stratum: Mapped[str | None] = column("The source's stratum for sampling errors.")
    design_stratum: Mapped[str | None] = column("The source's stratum of the sample design.")
    all_women_factor: Mapped[float | None] = column("Women per ever-married woman of her age.")
    all_women_factor_region: Mapped[float | None] = column("The same within her region.")
    all_women_factor_residence: Mapped[float | None] = column("The same within urban or rural.")
    all_women_factor_education: Mapped[float | None] = column("The same within her education.")
    all_women_factor_wealth: Mapped[float | None] = column("The same within her wealth group.")

    interview_month: Mapped[int | None] = column("Month of interview.")
    birth_month: Mapped[int | None] = column("Month of her birth.")
    age: Mapped[int | None] = column("Completed years at interview.")
    age_group: Mapped[str | None] = column("Five-year age group at interview, such as 15-19.")
    education: Mapped[str | None] = column("Highest level: none, primary, secondary or higher.")
    education_years: Mapped[int | None] = column("Completed years of schooling.")
    wealth: Mapped[str | None] = column("poorest, poorer, middle, richer or richest.")
    religion: Mapped[str | None] = column("Religion, by the survey's own labels.")
    caste: Mapped[str | None] = column("From NFHS-3 on: her caste or tribe's class.")

    marital_status: Mapped[str | None] = column(
        "never married, married, living together, widowed, divorced or separated."
    )
    ever_married: Mapped[bool | None] = column("Ever married; in DHS, or lived with a partner.")
    in_union: Mapped[bool | None] = column("Now married or living with a partner.")
    marriage_month: Mapped[int | None] = column("Month of first marriage; in DHS, cohabitation.")
    age_at_marriage: Mapped[int | None] = column("Completed years in that month.")
    years_married: Mapped[int | None] = column("Completed years from that month to interview.")

    children_born: Mapped[int | None] = column("Children ever born alive.")
    children_living: Mapped[int | None] = column("Children alive at interview.")
    sons_living: Mapped[int | None] = column("Sons alive at interview.")
    ideal_children: Mapped[int | None] = column("Ideal number of children, if she gave a number.")
    ideal_non_numeric: Mapped[bool | None] = column("Answered that with no number: up to God, say.")
    desire: Mapped[str | None] = column(
        "For another child: soon, later, unsure when, undecided, no more, sterilized, infecund, "
        "never had sex or up to God."
    )
    pregnant: Mapped[bool | None] = column("Pregnant at interview; false includes unsure.")
    pregnancy_wanted: Mapped[str | None] = column("Her current pregnancy: then, later or no more.")
    amenorrhoeic: Mapped[bool | None] = column("Menses not returned since her last birth.")
    menopausal: Mapped[bool | None] = column(
        "Gives menopause or hysterectomy as why she uses none."
    )
    declared_infecund: Mapped[bool | None] = column("Says that she cannot get pregnant.")
    need: Mapped[str | None] = column("Need for family planning, by DHS's revised definition.")
    older_need: Mapped[str | None] = column("The same by its older one, which has failures too.")
    months_since_period: Mapped[int | None] = column("Completed months since her last period.")
    no_period: Mapped[str | None] = column(
        "Why that has no date: menopause (or hysterectomy), before last birth or never."
    )
    sexually_active: Mapped[bool | None] = column("Had sex in the last 30 days.")
    bmi: Mapped[float | None] = column("Body mass index, if from 12 to 60.")

    method: Mapped[str | None] = column("Current contraceptive method, or none.")
    any_use: Mapped[bool | None] = column("Uses any method.")
    modern_use: Mapped[bool | None] = column("Uses a modern method.")
    ever_used: Mapped[bool | None] = column("Has ever used a method.")
    knows_method: Mapped[bool | None] = column("Has heard of any method.")
    modern_methods_known: Mapped[int | None] = column("Modern methods heard of.", SmallInteger)
    heard_message: Mapped[bool | None] = column("Lately met family planning on radio, TV or paper.")
    met_health_worker: Mapped[bool | None] = column(
        "Lately visited by a family planning worker; from NFHS-3 on, met an ANM or LHV."
    )
    method_start_month: Mapped[int | None] = column("Month in which the current method began.")
    sterilized: Mapped[bool | None] = column("Has had a sterilization; her husband's is not hers.")
    sterilization_month: Mapped[int | None] = column("Month of her operation.")
    sterilization_date_imputed: Mapped[bool | None] = column("That month was partly imputed.")

    calendar_start_month: Mapped[int | None] = column("The calendar's earliest month.")
    calendar_months: Mapped[int | None] = column("Months filled, up to that of interview.")
    calendar_events: Mapped[str | None] = column("Use and pregnancy by month, latest first.")
    calendar_reasons: Mapped[str | None] = column("Reasons for stopping by month, latest first.")


class Birth(Loaded, Base):
    """One live birth. Twins are two rows."""

    __tablename__ = "births"
    __mapper_args__ = {"primary_key": ["survey", "woman_id", "birth_index"]}

    woman_id: Mapped[int] = column("The mother, within the survey.", references="women.woman_id")
    birth_index: Mapped[int] = column("Place in her birth history: 1 is the latest.")
    birth_month: Mapped[int | None] = column("Month of birth.")
    multiple: Mapped[int | None] = column("0 for a single birth, else its order in the delivery.")
    sex: Mapped[str | None] = column("male or female.")
    alive: Mapped[bool | None] = column("Alive at interview.")
    death_age_months: Mapped[int | None] = column("Age at death in completed months, imputed.")
    death_age_in_years: Mapped[bool | None] = column("That age was given in whole years.")
    amenorrhoea_months: Mapped[int | None] = column("Completed months until menses returned.")
    amenorrhoea_status: Mapped[str | None] = column(
        "ended, not returned, inconsistent, unknown or missing."
    )
    wanted: Mapped[str | None] = column("When she wanted the pregnancy: then, later or no more.")
    caesarean: Mapped[bool | None] = column("Delivered by caesarean section.")
    delivery_place: Mapped[str | None] = column("home, public, private or other.")
    antenatal_visits: Mapped[int | None] = column("Number of antenatal visits.")
    kept: Mapped[dict[str, str] | None] = column("Further source variables, from --keep.")
    completed_months: Mapped[int | None] = column("Whole months from birth to interview, by days.")


class Sibling(Loaded, Base):
    """One brother or sister of an interviewed woman, whose sex she gave."""

    __tablename__ = "siblings"
    __mapper_args__ = {"primary_key": ["survey", "woman_id", "sibling_index"]}

    woman_id: Mapped[int] = column("The woman, within the survey.", references="women.woman_id")
    sibling_index: Mapped[int] = column("Place in her list of siblings, from 1.")
    sex: Mapped[str | None] = column("male or female.")
    alive: Mapped[bool | None] = column("Alive at interview.")
    age: Mapped[int | None] = column("Completed years at interview, if alive.")
    birth_month: Mapped[int | None] = column("Month of birth.")
    death_month: Mapped[int | None] = column("Month of death.")
    pregnancy_related: Mapped[bool | None] = column(
        "Died while pregnant, in delivery or within two months of it."
    )
    within_42_days: Mapped[bool | None] = column("The same, but within six weeks.")
    external_cause: Mapped[bool | None] = column("Died by violence or in an accident.")
    kept: Mapped[dict[str, str] | None] = column("Further source variables, from --keep.")
