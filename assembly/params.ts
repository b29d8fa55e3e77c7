const T = memory.data<f64>([1,0.9,1.1,2,400,0.75,0.2,0,6,0,0,0,0,0,0,0]);
export function P(i: i32): f64 { return load<f64>(T + (i<<3)); }
export function setP(i: i32, v: f64): void { store<f64>(T + (i<<3), v); }
