"""The cipher suites that can be decrypted, by IANA number. Key exchange makes no difference."""

from typing import Final, NamedTuple

GCM: Final = "AES-GCM"
CCM: Final = "AES-CCM"
CCM_8: Final = "AES-CCM-8"
CHACHA: Final = "ChaCha20-Poly1305"
CBC: Final = "AES-CBC"


class Suite(NamedTuple):
    cipher: str
    key_length: int
    hash: str
    """For key derivation."""
    mac: str = ""


TLS13_SUITES: Final = {
    0x1301: Suite(GCM, 16, "sha256"),
    0x1302: Suite(GCM, 32, "sha384"),
    0x1303: Suite(CHACHA, 32, "sha256"),
    0x1304: Suite(CCM, 16, "sha256"),
    0x1305: Suite(CCM_8, 16, "sha256"),
}

_TLS12_NUMBERS: Final = {
    Suite(GCM, 16, "sha256"): "009C 009E 00A0 00A2 00A4 00A6 00A8 00AA 00AC C02B C02D C02F C031",
    Suite(GCM, 32, "sha384"): "009D 009F 00A1 00A3 00A5 00A7 00A9 00AB 00AD C02C C02E C030 C032",
    Suite(CHACHA, 32, "sha256"): "CCA8 CCA9 CCAA CCAB CCAC CCAD CCAE",
    Suite(CCM, 16, "sha256"): "C09C C09E C0A4 C0A6 C0AC",
    Suite(CCM, 32, "sha256"): "C09D C09F C0A5 C0A7 C0AD",
    Suite(CCM_8, 16, "sha256"): "C0A0 C0A2 C0A8 C0AA C0AE",
    Suite(CCM_8, 32, "sha256"): "C0A1 C0A3 C0A9 C0AB C0AF",
    Suite(CBC, 16, "sha256", "sha1"): "002F 0032 0033 0034 008C C004 C009 C00E C013 C018 C035",
    Suite(CBC, 32, "sha256", "sha1"): "0035 0038 0039 003A 008D C005 C00A C00F C014 C019 C036",
    Suite(CBC, 16, "sha256", "sha256"): "003C 0040 0067 006C 00AE C023 C025 C027 C029 C037",
    Suite(CBC, 32, "sha256", "sha256"): "003D 006A 006B 006D",
    Suite(CBC, 32, "sha384", "sha384"): "00AF C024 C026 C028 C02A C038",
}
TLS12_SUITES: Final = {
    int(number, 16): suite
    for suite, numbers in _TLS12_NUMBERS.items()
    for number in numbers.split()
}
