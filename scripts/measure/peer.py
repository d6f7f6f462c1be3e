"""The peer: fastexcel reads the frame, and svy draws it. The allocation is handed to it ready-made."""

import sys
from pathlib import Path

import fastexcel
import polars as pl
import svy

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    allocation = pl.read_csv(folder / "ours" / "allocation.csv", columns=["stratum", "psus"])
    frame = fastexcel.read_excel(folder / "frame.xlsx").load_sheet(0).to_polars()
    frame = frame.with_columns(stratum=pl.col("district") + " / " + pl.col("area"))
    sample = svy.Sample(frame, svy.Design(stratum="stratum", psu="ea", mos="households")).sampling.pps_sys(
        dict(allocation.iter_rows()), order_by=["division", "district", "upazila", "union", "mauza", "ea"], rstate=1
    )
    sample.data.write_csv(folder / "peer.csv")
