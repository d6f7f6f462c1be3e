"""The envelope of a field pack: a checksum against damage, and with a passphrase, AES-256-GCM under a scrypt key."""

import hashlib
import os
import unicodedata
import zlib
from dataclasses import dataclass

from engine.findings import Refusal, refusal
from engine.language import tr

PACK_SUFFIX = ".fieldpack"
_MAGIC = b"Samplewright pack\n"
_VERSION = 1
_HEAD = len(_MAGIC) + 1 + 16  # then the version and the salt, which is zeros without a passphrase
_OPEN = bytes(16)
_MOST_BYTES = 2**30


def damaged_pack(where: str) -> Refusal:
    return refusal(
        "damaged_pack",
        tr("The pack is damaged or incomplete, or is no field pack."),
        tr("Copy it again from where it came."),
        where,
    )


@dataclass(frozen=True)
class Seal:
    salt: bytes = _OPEN
    key: bytes = b""

    @classmethod
    def of(cls, passphrase: str, salt: bytes | None = None) -> "Seal":
        if not passphrase:
            return cls()
        from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

        salt = salt or os.urandom(16)
        return cls(salt, Scrypt(salt, 32, 2**17, 8, 1).derive(unicodedata.normalize("NFC", passphrase).encode()))

    def close(self, content: bytes) -> bytes:
        head = _MAGIC + bytes([_VERSION]) + self.salt
        body = zlib.compress(content, 1)
        if self.key:
            from cryptography.hazmat.primitives.ciphers.aead import AESGCM

            body = (nonce := os.urandom(12)) + AESGCM(self.key).encrypt(nonce, body, head)
        return head + body + hashlib.sha256(head + body).digest()


def open_envelope(data: bytes, passphrase: str, where: str) -> tuple[bytes, Seal]:
    head = data[:_HEAD]
    body = data[_HEAD:-32]
    if head.startswith(_MAGIC) and len(head) == _HEAD and head[len(_MAGIC)] > _VERSION:
        raise refusal(
            "newer_project",
            tr("A newer Samplewright wrote this pack."),
            tr("Install the newer version to open it."),
            where,
        )
    if not head.startswith(_MAGIC) or hashlib.sha256(data[:-32]).digest() != data[-32:]:
        raise damaged_pack(where)
    seal = Seal()
    if (salt := head[-16:]) != _OPEN:
        if not passphrase:
            raise refusal(
                "needs_passphrase",
                tr("The pack has a passphrase."),
                tr("Headquarters chose it when it wrote the pack."),
                where,
            )
        from cryptography.exceptions import InvalidTag
        from cryptography.hazmat.primitives.ciphers.aead import AESGCM

        seal = Seal.of(passphrase, salt)
        try:
            body = AESGCM(seal.key).decrypt(body[:12], body[12:], head)
        except (InvalidTag, ValueError):
            raise refusal(
                "needs_passphrase", tr("That is not the pack's passphrase."), tr("Capitals count."), where
            ) from None
    try:
        return zlib.decompressobj().decompress(body, _MOST_BYTES), seal
    except zlib.error:
        raise damaged_pack(where) from None
