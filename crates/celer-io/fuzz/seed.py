"""Write a few valid files for each fuzz target to start from, under corpus/."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile
from pathlib import Path

import pandas as pd

TABLES = [
    b"a,b,y\n1,2.5,3\n4,5e-1,6\n",
    b'A title\n\n"";a;b;y\n"r1";1,5;2;yes\n"r2";1.234,5;NA;no\nTotal;1;2;no\n',
    b'"a" "b" "y"\r\n"1" 1 2 TRUE\r\n"2" 3 4 FALSE\r\n',
    b'sep=|\n# note\nid|a|b|y|\n"x\ny"|1|2|3|\nz|4|5||\n',
    b'a,b,c,y\nnorth,$1.5,2024-01-31,007\nSouth ,"$1,200",Jan 2024,1.10\nnorth,,5 kg,1.1\n',
    b",0,1,2\n0,1.5,2,3\n1,4,5,6\n",
    "a\tb\ty\n\u22121\t2\t3\n".encode("utf-16"),
]
SIDES = [b",y\n1,5\n0,NA\n", b"stage 1\nstage 2\n", b"1,5\n\n2\n", b"a,y\n4,1\n1,2\n"]
LIBSVM = b"# note\n+1 qid:3 1:0.5 7:-2e3\n-1\n0 4:1 0:2 # end\n"
MATRIX_MARKET = [
    b"coordinate real general\n% note\n3 2 2\n1 1 0.5\n3 2 -1\n",
    b"coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n",
    b"array integer skew-symmetric\n3 3\n1\n2\n3\n",
    b"array real general\n2 1\n1\n2\n",
]
MEMBERS = ["format", "shape", "data", "indices", "indptr", "row", "col", "X", "y"]


def npy(descr: str, shape: tuple[int, ...], data: bytes) -> bytes:
    header = f"{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}"
    text = header.ljust(69).encode() + b"\n"
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(text)) + text + data


def integers(*values: int) -> bytes:
    return npy("<i4", (len(values),), struct.pack(f"<{len(values)}i", *values))


def archives() -> list[bytes]:
    rest = [integers(2, 2), integers(5, 6, 7), integers(1, 0, 1), integers(0, 2, 3)]
    rest += [integers(0, 1, 1), integers(1, 0, 0)]
    lists = [[npy("|S3", (), name), *rest] for name in (b"csc", b"csr", b"coo")]
    lists.append([b""] * 7 + [npy("|u1", (2, 2), b"abcd"), integers(1, 2)])
    whole = io.BytesIO()
    with zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in zip(MEMBERS, lists[0], strict=False):
            archive.writestr(f"{name}.npy", member)
    return [whole.getvalue()] + [b"~".join(members) for members in lists]


def frame() -> pd.DataFrame:
    columns = {
        "a": [1.5, None, 3.0],
        "b": pd.Categorical(["north", "south", "north"]),
        "c": pd.date_range("2024-01-31", periods=3),
        "d": [True, False, True],
        "y": [1, 2, 3],
    }
    return pd.DataFrame(columns, index=["P1", "P2", "P3"])


def workbooks() -> list[bytes]:
    whole = io.BytesIO()
    frame().to_excel(whole, startrow=1, engine="openpyxl")
    with zipfile.ZipFile(whole) as archive:
        names = [name for name in archive.namelist() if "theme" not in name and "Props" not in name]
        return [b"~".join(name.encode() + b"^" + archive.read(name) for name in names)]


def main() -> None:
    types = ["<f8", ">f4", "<f4", "<f2", "|i1", "<i8", ">u2", "|b1"]
    seeds = {
        "table": [bytes([mode, 0]) + text for text in TABLES for mode in range(0, 256, 7)],
        "libsvm": [LIBSVM] + [codec.compress(LIBSVM) for codec in (gzip, bz2, lzma)],
        "matrix_market": MATRIX_MARKET,
        "npy": [npy(kind, (2, 3), bytes(6 * int(kind[2]))) for kind in types],
        "npz": archives(),
        "join": [
            bytes([mode]) + x + b"~" + y for x in TABLES for y in SIDES for mode in (0, 7, 26)
        ],
        "workbook": workbooks(),
        "parquet": [
            frame().to_parquet(compression=codec, data_page_version=version)
            for codec in (None, "snappy", "zstd")
            for version in ("1.0", "2.0")
        ],
    }
    for target, files in seeds.items():
        folder = Path(__file__).parent / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(files):
            (folder / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    main()
