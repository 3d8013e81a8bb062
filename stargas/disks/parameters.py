"""Every parameter of a disk or a wave, and every result, declared once.

Flags, form fields, the axes of a spec, the quantities of a table, labels and headings all follow
from here. This module loads nothing heavy, since `stargas --help` needs it.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from stargas.theory import limits
from stargas.theory.measures import Measure

Bounds = tuple[float, float]

UNBOUNDED = (-math.inf, math.inf)
STARS, GAS = "stars", "gas"  # the kinds of component
LENGTH, TIME, SPEED = "λ_σ", "1/κ", "σ"  # the theory's units
PHYSICAL_UNITS = {LENGTH: "kpc", TIME: "Myr"}


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str  # a few words, for an axis or a `long_name`
    help: str = ""  # a sentence, for a flag, a field or a column
    unit: str = ""  # a physical one
    theory_unit: str = ""
    bounds: Bounds = UNBOUNDED
    plausible: Bounds | None = None  # wide enough for dwarfs, bulges and disks at high redshift
    default: float | None = None
    example: str = ""  # a typical value, as it is typed
    symbol: str = ""  # where its name will not do for a caption or a heading
    mathtext: str = ""
    kind: str = ""  # of the component that it describes, if it describes one
    field: str = ""  # its name there: an argument of Stars, Gas or Layer
    is_optional: bool = False  # at its default it goes unsaid: in stores, tables and captions

    @property
    def may_be_zero(self) -> bool:
        """A layer may have no mass, and no thickness."""
        return self.field == "density" or self.default == 0


def _by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


# fmt: off
# A disk of stars and gas. The stars' dispersion is the unit σ.
DISK = _by_name(
    Parameter("Qs", "stellar Toomre parameter Qs", "Toomre's Q of the stars, κσ/(3.36 GΣ).",
              bounds=limits.Q_RANGE, example="1.8", mathtext=r"Q_\mathrm{s}",
              kind=STARS, field="Q"),
    Parameter("Qg", "gas Toomre parameter Qg", "Toomre's Q of the gas, κc/(πGΣ).",
              bounds=limits.Q_RANGE, example="3", mathtext=r"Q_\mathrm{g}", kind=GAS, field="Q"),
    Parameter("r", "dispersion ratio r = c/σ", "Gas sound speed c over stellar σ: not a radius.",
              bounds=limits.DISPERSION_RANGE, example="0.3", kind=GAS, field="dispersion"),
    Parameter("hs", "stellar thickness hs", "κH/σ, with H the stars' mean height. 0 is thin.",
              theory_unit="σ/κ", bounds=limits.THICKNESS_RANGE, default=0.0,
              mathtext=r"h_\mathrm{s}", kind=STARS, field="h"),
    Parameter("hg", "gas thickness hg", "κH/c, with H the gas's mean height. 0 is thin.",
              theory_unit="c/κ", bounds=limits.THICKNESS_RANGE, default=0.0,
              mathtext=r"h_\mathrm{g}", kind=GAS, field="h"),
    Parameter("alfven", "Alfvén speed over sound speed v_A/c",
              "v_A/c of a magnetic field along the rotation. 0 is none.",
              bounds=limits.ALFVEN_RANGE, default=0.0, kind=GAS, field="alfven", is_optional=True),
    Parameter("shear", "shear −dlnΩ/dlnR", "−dlnΩ/dlnR: 1 for a flat rotation curve.",
              bounds=limits.SHEAR_RANGE, default=1.0),
)

# How thickness is treated. `vertical` names a rule, and the rest are numbers that only one has.
MIDPLANE, RESOLVED = "midplane", "resolved"
VERTICAL_RULES = {
    MIDPLANE: "all mass feels the midplane's gravity, as in the paper",
    RESOLVED: "isothermal layers in three dimensions",
}
OF_RESOLVED = _by_name(
    Parameter("softening", "softening length ε", "Plummer's ε of a simulation's gravity, in σ/κ.",
              theory_unit="σ/κ", bounds=limits.SOFTENING_RANGE, default=0.0, symbol="ε"),
    Parameter("halo", "halo's vertical pull ν²/κ²", "4πGρ/κ², for a halo of density ρ.",
              bounds=limits.HALO_RANGE, default=0.0),
)
# The same for a ring of a galaxy.
OF_RESOLVED_RING = _by_name(
    Parameter("softening", "softening length ε", "Plummer's ε of a simulation's gravity.",
              "kpc", default=0.0, example="50 pc"),
    Parameter("halo_density", "density of the halo", "Of the halo and bulge, at the midplane.",
              "solMass/pc3", default=0.0, example="0.01 Msun/pc3"),
)

# What a survey may give in place of Qs and Qg.
IN_PLACE_OF_Q = _by_name(
    Parameter("inv_Qs", "1/Qs", "The stars' self-gravity: 1 over their Toomre Q.",
              bounds=(0.0, 1 / limits.Q_RANGE[0]), symbol="1/Qs"),
    Parameter("inv_Qg", "1/Qg", "The gas's self-gravity: 1 over its Toomre Q.",
              bounds=(0.0, 1 / limits.Q_RANGE[0]), symbol="1/Qg"),
    Parameter("inv_Q_eff", "1/Q_eff", "0 for a massless disk, and 1 at instability.",
              bounds=(0.0, 1.0), symbol="1/Q_eff"),
    Parameter("gas_share", "gas share of self-gravity",
              "The gas's part of the self-gravity, 0 to 1.", bounds=(0.0, 1.0)),
)

WAVE = _by_name(
    Parameter("wavelength", "azimuthal wavelength λ", "Along the rotation, in λ_σ = 2πσ/κ.",
              theory_unit=LENGTH, bounds=limits.WAVELENGTH_RANGE, symbol="λ"),
    Parameter("t_i", "impulse time t_i", "When the wave is started. It is radial at 0.",
              theory_unit=TIME, bounds=limits.IMPULSE_TIME_RANGE, mathtext=r"t_\mathrm{i}"),
)

_HEIGHT = "Scale height h of exp(−|z|/h), which is the mean |z|."

# A ring of a galaxy. The examples are roughly those of the Sun's neighborhood.
RING = _by_name(
    Parameter("radius", "galactocentric radius", "From the galaxy's center.",
              "kpc", example="8.2 kpc", plausible=(1e-3, 200)),
    Parameter("speed", "circular speed", "Of the rotation curve, at this radius.",
              "km/s", example="230 km/s", plausible=(3, 700)),
    Parameter("kappa", "epicyclic frequency", "κ, in place of the circular speed.",
              "km/s/kpc", example="38 km/s/kpc", plausible=(1, 2e4)),
    Parameter("stellar_density", "surface density of the stars", "Face-on surface density.",
              "solMass/pc2", example="35 Msun/pc2", kind=STARS, field="density",
              plausible=(1e-3, 1e5)),
    Parameter("stellar_dispersion", "radial velocity dispersion σ of the stars",
              "σ, radial: not vertical or line-of-sight.",
              "km/s", example="35 km/s", kind=STARS, field="dispersion",
              plausible=(1, 600)),
    Parameter("stellar_height", "scale height of the stars", _HEIGHT,
              "kpc", default=0.0, example="300 pc", kind=STARS, field="height",
              plausible=(1e-3, 15)),
    Parameter("gas_density", "surface density of the gas", "Face-on, HI and H₂ with helium.",
              "solMass/pc2", example="13 Msun/pc2", kind=GAS, field="density",
              plausible=(1e-2, 2e4)),
    Parameter("gas_dispersion", "velocity dispersion c of the gas",
              "The sound speed c, with turbulence.",
              "km/s", example="8 km/s", kind=GAS, field="dispersion",
              plausible=(0.5, 250)),
    Parameter("gas_height", "scale height of the gas", _HEIGHT,
              "kpc", default=0.0, example="150 pc", kind=GAS, field="height",
              plausible=(1e-3, 15)),
    Parameter("alfven_speed", "Alfvén speed of the gas", "v_A of a field along the rotation.",
              "km/s", default=0.0, example="8 km/s", kind=GAS, field="alfven_speed",
              plausible=(0.01, 750), is_optional=True),
    Parameter("magnetic_field", "magnetic field in the gas", "Along the rotation, in place of v_A.",
              "uG", default=0.0, example="5 uG", kind=GAS, field="magnetic_field",
              plausible=(0.01, 5e3), is_optional=True),
)
RING_PARAMETERS = RING | OF_RESOLVED_RING

# Their help describes a column of a table, and is ASCII for the sake of FITS.
RESULTS = _by_name(
    Parameter("Q_eff", "effective stability parameter Q_eff",
              "effective stability parameter; stable above 1", mathtext=r"Q_\mathrm{eff}"),
    Parameter("critical_wavelength", "least stable radial wavelength", theory_unit=LENGTH),
    Parameter("vertical_dispersion", "vertical velocity dispersion w",
              "vertical dispersion that holds the layer up", theory_unit=SPEED),
    Parameter("amplification", "amplification", "largest swing amplification"),
    Parameter("best_wavelength", "most amplified wavelength λ",
              "most amplified azimuthal wavelength, in units of 2 pi sigma/kappa",
              theory_unit=LENGTH, symbol="λ/λ_σ"),
    Parameter("best_t_i", "most amplified impulse time t_i", theory_unit=TIME),
    Parameter("t_peak", "time of the peak", theory_unit=TIME),
    Parameter("pitch_angle", "pitch angle at the peak", "pitch angle at the peak", "deg"),
    Parameter("gas_to_stars", "δΣ_g/δΣ_s at the peak"),
    Parameter("wavelength_kpc", "azimuthal wavelength λ", "most amplified azimuthal wavelength",
              "kpc", symbol="λ/kpc"),
    Parameter("arms", "number of arms m = 2πR/λ", "number of arms, 2 pi R/wavelength"),
    Parameter("X", "Toomre's X = λ/λ_crit", "Toomre's X: the wavelength over lambda_crit"),
    Parameter("lambda_crit_kpc", "Toomre's λ_crit = 4π²GΣ/κ², of the total Σ",
              "Toomre's critical wavelength 4 pi^2 G Sigma/kappa^2, of stars and gas", "kpc"),
    Parameter("status", "outcome", "ok, or else why not"),
)

_LAYERS = (STARS, GAS, "HI", "H2")  # that a table, a store or a command can name
_OTHERS = _by_name(
    Parameter("tolerance", "tolerance", bounds=limits.TOLERANCE_RANGE),
    Parameter("radial_wavelength", "radial wavelength", theory_unit=LENGTH,
              bounds=limits.WAVELENGTH_RANGE),
    Parameter("t", "time t", theory_unit=TIME, bounds=(-1e6, 1e6)),
    Parameter("x", "radial offset x", theory_unit=LENGTH),
    Parameter("y", "azimuthal offset y", theory_unit=LENGTH),
    Parameter("box", "width of a wake's box", theory_unit=LENGTH, bounds=(0.1, 1000)),
    Parameter("cloud_size", "size of a wake's cloud", theory_unit=LENGTH, bounds=(1e-3, 100)),
    Parameter("resolution", "points along a wake's box", bounds=(16, 4096)),
    Parameter("points", "points on the stability boundary", bounds=(2, 1e6)),
    Parameter("vertical", "rule for thickness"),
    Parameter("vertical_dispersion_kms", "vertical velocity dispersion w", unit="km/s"),
    *(Parameter(f"w_{name}", f"vertical dispersion of the {name}", theory_unit=SPEED)
      for name in _LAYERS),
    *(Parameter(f"w_{name}_kms", f"vertical dispersion of the {name}", unit="km/s")
      for name in _LAYERS),
    Parameter("disk", "disk"),
    Parameter("component", "disk component"),
    Parameter("radius_kpc", "galactocentric radius R", unit="kpc", symbol="R/kpc"),
    Parameter("kappa_kms_kpc", "epicyclic frequency κ", unit="km/s/kpc"),
    Parameter("sigma_kms", "the dispersion σ of λ_σ", unit="km/s"),
)
# fmt: on

DEFAULTS = {n: p.default for n, p in DISK.items() if p.default is not None and not p.is_optional}


class ComponentNames(NamedTuple):
    """What a table, a spec or a flag calls the parameters of one component."""

    kind: str
    prefix: str  # of its physical quantities: stellar_density, HI_dispersion
    fields: dict[str, str]  # the parameter for each argument of Stars or Gas

    @property
    def Q(self) -> str:
        return self.fields["Q"]

    @property
    def r(self) -> str:
        return self.fields["dispersion"]

    @property
    def h(self) -> str:
        return self.fields["h"]

    @property
    def alfven(self) -> str:
        return self.fields["alfven"]

    @property
    def density(self) -> str:
        return f"{self.prefix}_density"

    @property
    def dispersion(self) -> str:
        return f"{self.prefix}_dispersion"


def _names(kind: str, prefix: str, parameters: dict[str, Parameter]) -> ComponentNames:
    fields = {each.field: name for name, each in parameters.items() if each.kind == kind}
    return ComponentNames(kind, prefix, fields)


def _of_phase(phase: str) -> dict[str, Parameter]:
    """The gas's parameters for HI or H2 alone: Q_HI for Qg, and r_HI for r."""
    return _by_name(
        *(
            replace(
                each, name=f"{name.removesuffix('g')}_{phase}", meaning=f"{name} of the {phase}"
            )
            for name, each in DISK.items()
            if each.kind == GAS
        )
    )


# A row's gas is one component, or its atomic and molecular phases apart.
OF_PHASES = _of_phase("HI") | _of_phase("H2")
ALL_STARS, ALL_GAS = _names(STARS, "stellar", DISK), _names(GAS, "gas", DISK)
PHASES = tuple(_names(GAS, phase, _of_phase(phase)) for phase in ("HI", "H2"))

OPTIONAL = {name: 0.0 for name, each in (DISK | OF_PHASES).items() if each.is_optional}

# The arguments of Stars and of Gas. In a MultiDisk the stars too have a dispersion.
FIELDS = {
    names.kind: {"dispersion": DISK["r"]} | {field: DISK[n] for field, n in names.fields.items()}
    for names in (ALL_STARS, ALL_GAS)
}


def gases_in(names: Collection[str]) -> list[ComponentNames]:
    """The gas components of disks that have these parameters."""
    return [phase for phase in PHASES if phase.Q in names] or [ALL_GAS]


def parameters_with(
    gases: Collection[ComponentNames], known: Collection[str] = ()
) -> tuple[str, ...]:
    """The parameters of DISK, with those of these components in place of the gas's.

    An optional one is among them only if it is `known`.
    """
    return tuple(
        name
        for each in DISK.values()
        for name in ([gas.fields[each.field] for gas in gases] if each.kind == GAS else [each.name])
        if name in known or not each.is_optional
    )


def _in_physical_unit(parameter: Parameter) -> Parameter:
    unit = PHYSICAL_UNITS[parameter.theory_unit]
    return Parameter(f"{parameter.name}_{unit}", parameter.meaning, unit=unit)


_DECLARED = DISK | OF_RESOLVED | OF_PHASES | IN_PLACE_OF_Q | WAVE | RING | RESULTS | _OTHERS
# Each length and time under its name in kpc or Myr.
IN_PHYSICAL_UNITS = {
    name: _in_physical_unit(each)
    for name, each in _DECLARED.items()
    if each.theory_unit in PHYSICAL_UNITS
}
PARAMETERS = _by_name(*IN_PHYSICAL_UNITS.values()) | OF_RESOLVED_RING | _DECLARED


def attributes(name: str, of: str | None = None) -> dict[str, Any]:
    """`long_name` and `units` of a parameter or a result. `of` names its measure."""
    parameter = PARAMETERS[name]
    long_name = parameter.meaning
    if name == "amplification" and of:
        long_name = f"amplification of {Measure(of).quantity}"
    return {"long_name": long_name, "units": parameter.theory_unit or parameter.unit or "1"}


def symbol(name: str) -> str:
    """The short name of an axis or a column."""
    return (PARAMETERS[name].symbol if name in PARAMETERS else "") or name


def result_names(has_wavelength: bool = False, has_t_i: bool = False) -> list[str]:
    """What a solve can give beside `Q_eff` and `status`, if it is asked for these waves."""
    is_given = {"wavelength": has_wavelength, "t_i": has_t_i}
    maximised = [f"best_{name}" for name in WAVE if not is_given[name]]
    return ["amplification", *maximised, "t_peak", "pitch_angle", "gas_to_stars"]


class Profile(NamedTuple):
    """How a layer's density falls with height.

    The theory takes the midplane potential of a wave, ∫ρ exp(−k|z|) dz, as Σ/(1 + kH). The two
    agree to first order in k if H is the layer's mean |z|, whatever its profile.
    """

    density: str
    scale: str  # the symbol of the length in `density`
    mean_height: float  # H, in units of that length
    formula: str  # the same, in words
    depth: float  # the surface density over the midplane's density, in units of that length


PROFILES = {
    "exp": Profile("exp(−|z|/h)", "h", 1.0, "h", 2.0),
    "sech2": Profile("sech²(z/z0)", "z0", math.log(2), "z0 ln 2", 2.0),
    "gauss": Profile(
        "exp(−z²/2s²)", "s", math.sqrt(2 / math.pi), "s √(2/π)", math.sqrt(2 * math.pi)
    ),
}
