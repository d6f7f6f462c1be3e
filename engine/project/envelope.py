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
_SALT_BYTES = 16
_NONCE_BYTES = 12
_CHECKSUM_BYTES = 32
_HEAD_BYTES = len(_MAGIC) + 1 + _SALT_BYTES  # the mark, the version and the salt
_NO_SALT = bytes(_SALT_BYTES)  # of a pack without a passphrase
_MOST_BYTES = 2**29  # unpacked; opening a pack can take four times as much memory


def damaged_pack(where: str) -> Refusal:
    return refusal(
        "damaged_pack",
        tr("The pack is damaged or incomplete, or is no field pack."),
        tr("Copy it again from where it came."),
        where,
    )


@dataclass(frozen=True)
class Seal:
    salt: bytes = _NO_SALT
    key: bytes = b""

    @classmethod
    def of(cls, passphrase: str, salt: bytes | None = None) -> "Seal":
        if not passphrase:
            return cls()
        from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

        salt = salt or os.urandom(_SALT_BYTES)
        scrypt = Scrypt(salt=salt, length=32, n=2**17, r=8, p=1)
        return cls(salt, scrypt.derive(unicodedata.normalize("NFC", passphrase).encode()))

    def close(self, content: bytes) -> bytes:
        """The content in its envelope."""
        head = _MAGIC + bytes([_VERSION]) + self.salt
        body = zlib.compress(content, level=1)
        if self.key:
            from cryptography.hazmat.primitives.ciphers.aead import AESGCM

            nonce = os.urandom(_NONCE_BYTES)
            body = nonce + AESGCM(self.key).encrypt(nonce, body, head)
        return head + body + hashlib.sha256(head + body).digest()


def open_envelope(data: bytes, passphrase: str, where: str) -> tuple[bytes, Seal]:
    """The content, and the seal with which to close it again."""
    head = data[:_HEAD_BYTES]
    body = data[_HEAD_BYTES:-_CHECKSUM_BYTES]
    if not head.startswith(_MAGIC) or len(head) < _HEAD_BYTES:
        raise damaged_pack(where)
    if head[len(_MAGIC)] > _VERSION:
        message = tr("A newer Samplewright wrote this pack.")
        raise refusal("newer_project", message, tr("Install the newer version to open it."), where)
    if hashlib.sha256(data[:-_CHECKSUM_BYTES]).digest() != data[-_CHECKSUM_BYTES:]:
        raise damaged_pack(where)
    seal = Seal()
    salt = head[-_SALT_BYTES:]
    if salt != _NO_SALT:
        if not passphrase:
            hint = tr("Headquarters chose it when it wrote the pack.")
            raise refusal("needs_passphrase", tr("The pack has a passphrase."), hint, where)
        seal = Seal.of(passphrase, salt)
        body = _decrypted(body, head, seal, where)
    return _unpacked(body, where), seal


def _unpacked(body: bytes, where: str) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(body, _MOST_BYTES)
    except zlib.error:
        raise damaged_pack(where) from None
    if not stream.eof or not content:
        raise damaged_pack(where)
    return content


def _decrypted(body: bytes, head: bytes, seal: Seal, where: str) -> bytes:
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    try:
        return AESGCM(seal.key).decrypt(body[:_NONCE_BYTES], body[_NONCE_BYTES:], head)
    except (InvalidTag, ValueError):
        message = tr("That is not the pack's passphrase.")
        raise refusal("needs_passphrase", message, tr("Capitals count."), where) from None
