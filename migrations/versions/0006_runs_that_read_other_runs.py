"""Runs that read other runs"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    comment = "JSON: the runs whose estimates it read."
    op.add_column("runs", sa.Column("input_runs", sa.String(), comment=comment))
    comment = "JSON: the censuses or sets of boundaries that it read, beside `surveys`."
    op.add_column("runs", sa.Column("other_surveys", sa.String(), comment=comment))
