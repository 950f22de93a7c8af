"""Bytes kept once under their own digest. A sealed row that names a digest seals the bytes."""

import hashlib
import zlib

from sqlalchemy import Connection, select

from db.chain import insert_if_new
from db.models import DocumentRow


def digest_of(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def keep(connection: Connection, body: bytes) -> str:
    digest = digest_of(body)
    statement = insert_if_new(connection.dialect.name, DocumentRow)
    connection.execute(statement, {"digest": digest, "body": zlib.compress(body)})
    return digest


def fetch(connection: Connection, digest: str) -> bytes:
    packed = connection.execute(select(DocumentRow.body).where(DocumentRow.digest == digest))
    return zlib.decompress(packed.scalar_one())
