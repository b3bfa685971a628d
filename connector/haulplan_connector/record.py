"""What input events and the parts of plans have in common."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A frozen record. Fields that it does not know, such as a later release's, are passed over."""

    model_config = ConfigDict(
        frozen=True,
        extra="ignore",
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )
