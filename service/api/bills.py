"""Bills: what a tariff charges a site in each month."""

from fastapi import Request, Response

from service.api import sizing_examples as examples
from service.api.dispatch_tables import FromInputs
from service.api.routing import Db, resource
from service.api.schemas import CSV_TOO, as_csv, as_json, example, wants_csv
from service.operations.sizings.inputs import Input, stored_profiles
from wattcast.sizing import result
from wattcast.sizing.requests import BillRequest

router = resource("sizing")


class NewBill(BillRequest[Input]):
    model_config = example(examples.NEW_BILL)


class Statement(FromInputs, result.Statement):
    model_config = example(examples.STATEMENT)


@router.post("/bills", response_model=Statement, responses=CSV_TOO)
def create_bill(body: NewBill, request: Request, db: Db) -> Response:
    """Each month's bill by charge, with a plant if given. Computed at once, and not stored."""
    from wattcast.sizing.results.bills import (
        bill,  # an API that makes no bills need not load sizing
    )

    inputs, read = stored_profiles(db, body)
    made = bill(body, read)
    if wants_csv(request):
        names = result.MonthlyBill.model_fields
        return as_csv({name: [getattr(month, name) for month in made.months] for name in names})
    return as_json(inputs.summary(made))
