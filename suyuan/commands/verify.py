"""`suyuan verify`: is a certificate genuine, and do its figures follow from its readings? No database, no network."""

import logging
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from notation.text import BadInput, Text, same

MOST_BYTES = 50 * 2**20


def run(arguments: Namespace) -> None:
    with _quietly():
        for line, is_warning in _findings(arguments.certificate, arguments.trust):
            print(line.say(arguments.language), file=sys.stderr if is_warning else sys.stdout, flush=True)


def _findings(path: Path, trust: Path | None) -> Iterator[tuple[Text, bool]]:
    from certificates import signature_check, verification

    trusted = []
    if trust:
        with _blaming(trust):
            trusted = signature_check.read_trusted(_read(trust))
    with _blaming(path):
        content = _read(path)
        signature = signature_check.check(content, trusted)
        reported = verification.read(content)
        facts = signature._asdict() | {"number": reported.number, "trust": trust}
        facts["at"] = signature.at.isoformat(" ", "seconds") if signature.at else "?"
        lines = [
            Text("证书：{number}", "Certificate: {number}"),
            Text("签名：完好，覆盖整个文件", "Signature: sound, and it covers the whole file"),
            Text("签名者：{signer}（SHA-256 {fingerprint}）", "Signer: {signer} (SHA-256 {fingerprint})"),
            Text("签名时间：{at}，时间戳来自 {stamped_by}", "Signed: {at}, with a time stamp from {stamped_by}")
            if signature.stamped_by
            else Text("签名时间：{at}，据签名者自己的时钟", "Signed: {at}, by the signer's own clock"),
        ]
        yield from ((line.fill(**facts), False) for line in lines)
        try:
            agreed = Text(
                "数值：重新计算 record.json，与证书页面及 dcc.xml 一致（校准点：{count} 个）",
                "Figures: evaluating record.json again gives those on the pages and in dcc.xml (points: {count})",
            )
            yield agreed.fill(count=verification.evaluate_again(reported)), False
        except verification.NotEvaluated as why:
            yield (
                Text("警告：未重新计算数值：{why}。", "Warning: the figures were not checked: {why}.").fill(
                    why=why.text
                ),
                True,
            )
        if not trust:
            warning = Text(
                "警告：未核实签名者，任何人都能以这个名称制作密钥。请用 --trust 给出实验室或其 CA 的公钥证书。",
                "Warning: the signer was not checked, and anyone can make a key in that name. "
                "Give the public certificate of the laboratory or its CA with --trust.",
            )
            yield warning, True
        elif signature.trusted:
            yield Text("信任：{trust} 涵盖该签名者", "Trust: the signer is trusted, by {trust}").fill(**facts), False
        else:
            cause = Text(
                "签名者不受信任：在签名之时，{trust} 不涵盖 {signer}",
                "the signer is not trusted: {trust} does not cover {signer} at the time of signing",
            )
            raise BadInput(cause.fill(**facts))


@contextmanager
def _quietly() -> Iterator[None]:
    """The libraries log tracebacks for what we say in a sentence."""
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except BadInput as bad:
        raise bad.at(same(str(path))) from None


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise BadInput(Text("文件超过 50 MB，不会是证书", "at over 50 MB, this is no certificate"))
    return content
