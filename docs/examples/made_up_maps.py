"""Write stars.fits, gas.fits and curve.csv: a made-up spiral galaxy at 10 Mpc.

hi.fits, co.fits and co_error.fits show its gas as radio telescopes would, the HI on a coarser grid.

Its center is at 150°, +30°. It is inclined by 55°, with its major axis at a position angle of 30°.
Two optional arguments are the pixels along a side, and the radius in kpc where the blanks begin.
"""

import sys
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS

pixels = int(sys.argv[1]) if len(sys.argv) > 1 else 120
edge_kpc = float(sys.argv[2]) if len(sys.argv) > 2 else 15
inclination, position_angle = np.radians([55, 30])
field_kpc, distance_kpc = 30, 10_000

wcs = WCS(naxis=2)
wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [150, 30]
wcs.wcs.crpix = [(pixels + 1) / 2] * 2
wcs.wcs.cdelt = np.degrees(field_kpc / distance_kpc) / pixels * np.array([-1, 1])

north, west = (np.indices((pixels, pixels)) - (pixels - 1) / 2) * field_kpc / pixels
major = north * np.cos(position_angle) - west * np.sin(position_angle)
minor = (-west * np.cos(position_angle) - north * np.sin(position_angle)) / np.cos(inclination)
radius = np.hypot(major, minor) + 1e-6
spiral = np.cos(2 * (np.arctan2(minor, major) - np.log(radius) / np.tan(np.radians(20))))

for name, face_on in {
    "stars": 450 * np.exp(-radius / 3) * (1 + 0.15 * spiral),
    "gas": 22 * np.exp(-radius / 10) * (1 + 0.5 * spiral),
}.items():
    seen = np.where(radius < edge_kpc, face_on / np.cos(inclination), np.nan)
    header = wcs.to_header()
    header["BUNIT"] = "Msun/pc2"
    fits.writeto(f"{name}.fits", seen.astype(np.float32), header)

gas, header = fits.getdata("gas.fits", header=True)
header.update(BUNIT="K km/s", BMAJ=8 / 3600, BMIN=8 / 3600)
fits.writeto("co.fits", 0.4 * gas / 4.35, header)
fits.writeto("co_error.fits", np.full_like(gas, 0.5), header)
header.update(wcs[::2, ::2].to_header(), BUNIT="Jy/beam.km/s", RESTFRQ=1.420405752e9)
header.update(BMAJ=25 / 3600, BMIN=25 / 3600)
hi = (0.6 * gas).reshape(pixels // 2, 2, pixels // 2, 2).mean(axis=(1, 3))
fits.writeto("hi.fits", hi / 19.3, header)  # M☉/pc² in a Jy/beam km/s, with helium

rows = [f"{r:g},{190 * r / np.hypot(r, 1.2):.2f}" for r in np.arange(1, 16.1, 0.5)]
Path("curve.csv").write_text("\n".join(["radius [kpc],speed [km/s]", *rows, ""]))
