"""Doubts, gaps and loader versions"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "coverage_gaps",
        sa.Column(
            "source_id",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The file that this was read from.",
        ),
        sa.Column(
            "table_name",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="The table that lacks records.",
        ),
        sa.Column(
            "covers",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="What the file is limited to, such as Kerala.",
        ),
        sa.Column(
            "absent",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="JSON: the kinds of record that it lacks, as values of columns.",
        ),
        sa.PrimaryKeyConstraint("source_id", "table_name", "covers"),
    )
    op.create_table(
        "doubtful_records",
        sa.Column(
            "table_name",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="As in `doubts`.",
        ),
        sa.Column(
            "kind", sa.String(), autoincrement=False, nullable=False, comment="As in `doubts`."
        ),
        sa.Column(
            "record_id",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="For women and births, the woman_id.",
        ),
        sa.Column(
            "records",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="How many of her births are doubtful; otherwise 1.",
        ),
        sa.Column(
            "survey", sa.String(), autoincrement=False, nullable=False, comment="The survey's name."
        ),
        sa.Column(
            "source_id",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The file that this was read from.",
        ),
    )
    op.create_table(
        "doubts",
        sa.Column(
            "source_id",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The file that this was read from.",
        ),
        sa.Column(
            "table_name",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="The table that holds the records.",
        ),
        sa.Column(
            "kind",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="What is doubtful about them.",
        ),
        sa.Column(
            "records",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="How many there are.",
        ),
        sa.Column(
            "out_of",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="How many records could have had this fault.",
        ),
        sa.Column(
            "treatment",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="What the load did with them.",
        ),
        sa.Column(
            "flag",
            sa.String(),
            autoincrement=False,
            nullable=True,
            comment="The flag of the results that they could move, if any.",
        ),
        sa.Column(
            "affects",
            sa.String(),
            autoincrement=False,
            nullable=False,
            comment="JSON: the columns in doubt; an empty list stands for all.",
        ),
        sa.PrimaryKeyConstraint("source_id", "table_name", "kind"),
    )
    op.add_column(
        "birth_records",
        sa.Column(
            "completed_months",
            sa.Integer(),
            autoincrement=False,
            nullable=True,
            comment="Whole months from birth to interview, by days.",
        ),
    )
    op.add_column(
        "births",
        sa.Column(
            "completed_months",
            sa.Integer(),
            autoincrement=False,
            nullable=True,
            comment="Whole months from birth to interview, by days.",
        ),
    )
    op.add_column(
        "children",
        sa.Column(
            "completed_months",
            sa.Integer(),
            autoincrement=False,
            nullable=True,
            comment="Whole months from birth to interview, by days.",
        ),
    )
    op.alter_column(
        "current_inputs",
        "kind",
        existing_type=sa.String(),
        comment="code, loader, file (named by an option) or package.",
        existing_comment="code, file (named by an option) or package.",
        existing_nullable=False,
    )
    op.alter_column(
        "current_inputs",
        "name",
        existing_type=sa.String(),
        comment="The analysis, the kind of recipe, the file's path, or demodb.",
        existing_comment="The analysis, the file's path, or demodb.",
        existing_nullable=False,
    )
    op.add_column(
        "sources",
        sa.Column(
            "loader_hash",
            sa.String(),
            autoincrement=False,
            nullable=True,
            comment="SHA-256 of the code and shipped recipes that read it.",
        ),
    )
    op.alter_column(
        "women",
        "caste",
        existing_type=sa.String(),
        comment="From NFHS-3 on: her caste or tribe's class.",
        existing_comment="In NFHS-4 and NFHS-5: her caste or tribe's class.",
        existing_nullable=True,
    )
    op.alter_column(
        "women",
        "met_health_worker",
        existing_type=sa.BOOLEAN(),
        comment="Lately visited by a family planning worker; from NFHS-3 on, met an ANM or LHV.",
        existing_comment="Lately visited by a family planning worker.",
        existing_nullable=True,
    )
