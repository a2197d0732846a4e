"""A small shop, for calls through the tools that its own document generates."""

import os
from typing import List, Optional

from fastapi import Cookie, Depends, FastAPI, Header, HTTPException, Query
from fastapi.security import HTTPBearer
from pydantic import BaseModel


def signed_in(bearer=Depends(HTTPBearer())):
    if bearer.credentials != os.environ["TOKEN"]:
        raise HTTPException(401, "wrong token")


class Item(BaseModel):
    id: int
    name: str
    parts: List["Item"] = []


Item.update_forward_refs()
app = FastAPI(dependencies=[Depends(signed_in)])
items = {}


@app.get("/items", response_model=List[Item])
def list_items():
    return list(items.values())


@app.post("/items", status_code=201)
def add_item(item: Item, name: str = ""):
    items[item.id] = item
    return {"body": item.name, "query": name, "is_exact": item.id == 9007199254740993}


@app.get("/items/{item_id}")
def read_item(item_id: int):
    if item_id not in items:
        raise HTTPException(404, "no such item")
    return items[item_id]


@app.delete("/items/{item_id}", status_code=204)
def delete_item(item_id: int):
    del items[item_id]


@app.get("/echo/{word}", operation_id="echo")
def echo(
    word: str,
    tag: List[str] = Query([]),
    code: str = Query("a", regex="^[a-z]$"),
    exact: bool = False,
    x_trace: Optional[str] = Header(None),
    theme: Optional[str] = Cookie(None),
):
    return [word, tag, exact, x_trace, theme]
