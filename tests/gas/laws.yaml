description: Made-up numbers, for the laws that Cantera's own mechanisms leave out.
units: {length: m, quantity: kmol, activation-energy: K}

phases:
- name: gas
  thermo: ideal-gas
  kinetics: gas
  state: {T: 900, P: 2 atm, X: {A: 1, "B(S)": 1, P: 2}}

species:
- name: A
  composition: {H: 1}
  thermo: {model: constant-cp, T0: 300, h0: 4.0e+7, s0: 1.1e+5, cp0: 2.1e+4}
- name: B(S)
  composition: {H: 2}
  thermo:
    model: NASA7
    temperature-ranges: [200, 1000.1, 4000]
    data:
    - [3.1, 1.0e-3, -2.0e-7, 3.0e-11, -1.0e-15, -900, -2.0]
    - [3.3, 0.9e-3, -2.0e-7, 3.0e-11, -1.0e-15, -950, -3.0]
- name: C-1,2
  composition: {H: 2}
  thermo:
    model: NASA9
    temperature-ranges: [200, 1000, 2000, 6000]
    data:
    - [2.0e+4, -300, 4.1, 1.0e-3, -2.0e-7, 3.0e-11, -1.0e-15, 700, -7.0]
    - [3.0e+4, -200, 4.3, 0.8e-3, -1.0e-7, 2.0e-11, -2.0e-15, 600, -8.0]
    - [1.0e+4, -100, 4.6, 0.5e-3, -1.0e-7, 1.0e-11, -1.0e-15, 500, -9.0]
- name: P
  composition: {H: 3}
  thermo:
    model: NASA7
    temperature-ranges: [200, 4000]
    data:
    - [4.0, 2.0e-3, -3.0e-7, 1.0e-11, 1.0e-15, 2000, 1.0]

reactions:
- equation: 2 A (+M) <=> B(S) (+M)
  type: falloff
  low-P-rate-constant: {A: 3.0e+9, b: -0.5, Ea: 100}
  high-P-rate-constant: {A: 2.0e+5, b: 0.3, Ea: 400}
  SRI: {A: 0.5, B: 200, C: 900, D: 1.2, E: 0.1}
  efficiencies: {P: 3, A: 0}
- equation: 2 A (+P) <=> C-1,2 (+P)
  type: falloff
  low-P-rate-constant: {A: 1.0e+9, b: -0.4, Ea: 0}
  high-P-rate-constant: {A: 1.0e+5, b: 0.5, Ea: 300}
  Troe: {A: 0.6, T3: 0, T1: 1500, T2: 1.0e+30}
- equation: A + B(S) (+M) <=> P (+M)
  type: falloff
  low-P-rate-constant: {A: 1.0e+9, b: -0.4, Ea: 0}
  high-P-rate-constant: {A: 1.0e+5, b: 0.5, Ea: 300}
  SRI: {A: 1.5, B: 200, C: 0}
  default-efficiency: 0.5
  efficiencies: {A: 2}
- equation: A + P (+M) <=> 2 B(S) (+M)
  type: chemically-activated
  low-P-rate-constant: {A: 3.0e+6, b: 0.2, Ea: 500}
  high-P-rate-constant: {A: 2.0e+3, b: 0.6, Ea: 900}
  Troe: {A: 0.4, T3: 1.0e-30, T1: 1500, T2: 4000}
- equation: B(S) <=> C-1,2
  type: Chebyshev
  temperature-range: [300, 3000]
  pressure-range: [0.01 atm, 100 atm]
  data:
  - [4.2, 0.6, -0.1, 0.02]
  - [0.9, 0.3, 0.05, -0.01]
  - [-0.2, 0.1, 0.03, 0.004]
- equation: A + C-1,2 <=> P
  type: pressure-dependent-Arrhenius
  rate-constants:
  - {P: 0.1 atm, A: 1.0e+6, b: 0.1, Ea: 300}
  - {P: 1 atm, A: 8.0e+6, b: 0.2, Ea: 500}
  - {P: 1 atm, A: -1.0e+5, b: 0.1, Ea: 900}
  - {P: 10 atm, A: 9.0e+7, b: 0, Ea: 600}
- equation: 1.5 C-1,2 => P
  rate-constant: {A: 1.0e+6, b: 0, Ea: 2000}
  orders: {"C-1,2": 0.7, A: 1.2}
  nonreactant-orders: true
- equation: P <=> 1.5 B(S)
  rate-constant: {A: 1.0e+5, b: 0, Ea: 2000}
  duplicate: true
- equation: P <=> 1.5 B(S)
  rate-constant: {A: -1.0e+3, b: 0.1, Ea: 2500}
  negative-A: true
  duplicate: true
- equation: B(S) + P <=> 2 A + P
  rate-constant: {A: 1.0e+8, b: 0, Ea: 9000}
