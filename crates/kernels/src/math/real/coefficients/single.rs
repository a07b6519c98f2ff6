//! The constants and polynomials of `f32`.
//!
//! Written by `tools/math_coefficients.py`; change that script, not this file.

use super::{Coefficients, Pair};

impl Coefficients for f32 {
    const LN_2: Pair<Self> = Pair { hi: 0.69314575, lo: 1.4286068e-6 };
    const LOG10_2: Pair<Self> = Pair { hi: 0.30103302, lo: -3.0243555e-6 };
    const LOG2_E: Pair<Self> = Pair { hi: 1.4428711, lo: -0.00017605285 };
    const LOG10_E: Pair<Self> = Pair { hi: 0.43432617, lo: -3.168997e-5 };
    const QUARTER_PI: Pair<Self> = Pair { hi: 0.78539824, lo: -8.146034e-8 };
    const TWO_THIRDS: Pair<Self> = Pair { hi: 0.6666667, lo: -1.9868216e-8 };
    const ZETA_2: Pair<Self> = Pair { hi: 1.644934, lo: 8.6588345e-9 };
    const LGAMMA_SLOPE: Pair<Self> = Pair { hi: 0.42278433, lo: 6.637774e-9 };
    const LGAMMA_CURVATURE: Pair<Self> = Pair { hi: 0.32246703, lo: 4.3294173e-9 };
    const STIRLING_OFFSET: Pair<Self> = Pair { hi: 0.41893855, lo: -1.4168145e-8 };

    polynomial! { exp_tail:
        0.49999997, 0.16666542, 0.04166753, 0.008366693, 0.0013862157
    }

    polynomial! { coth_tail:
        0.16666616, -0.00276587
    }

    polynomial! { sinh_tail:
        0.16666667, 0.008333192, 0.00019958454
    }

    polynomial! { cosh_tail:
        0.5, 0.041666456, 0.0013935775
    }

    polynomial! { wide_coth_tail:
        0.16666663, -0.0027775837, 6.5838125e-5, -1.4680961e-6
    }

    polynomial! { ln_tail:
        0.66666776, 0.39977574, 0.29871237
    }

    polynomial! { ln_far_tail:
        0.39999998, 0.28571957, 0.22181061, 0.19527836
    }

    polynomial! { sin_tail:
        -0.16666655, 0.00833219, -0.00019518408
    }

    polynomial! { cos_tail:
        0.041666646, -0.0013887312, 2.4432742e-5
    }

    polynomial! { asin_tail:
        0.16666754, 0.07495277, 0.045471452, 0.024178796, 0.0421625
    }

    polynomial! { atan_tail:
        -0.3333323, 0.19994085, -0.14173456, 0.101530984, -0.051217962
    }

    polynomial! { erf_tail:
        0.12837917, -0.37612635, 0.11283728, -0.026861524, 0.0052068634, -0.00082141417, 8.693078e-5
    }

    polynomial! { erfc_root:
        0.004769514, -0.41548532, 0.0043157768, 0.05089036, -0.0040335646, -0.00491251, 0.00072821137, 0.00036281702,
        -0.00012443849, 1.1562523e-5
    }

    polynomial! { erfc_scaled:
        0.0030080576, -0.13562104, -0.04756223, 0.12964253, -0.11927515, 0.06833781, -0.023755347, 0.002396318,
        0.0018213585, -0.0005422546
    }

    polynomial! { lgamma_tail:
        -0.06735229, 0.020581258, -0.0073860832, 0.002881376, -0.0011863576, 0.0005650636, -0.00025291886
    }

    polynomial! { stirling_tail:
        0.08333332, -0.0027768237, 0.0007718984, -0.00039227802
    }

    polynomial! { sinc_tail:
        0.8117423, -0.1907488, 0.026120579, -0.0022411472
    }
}
