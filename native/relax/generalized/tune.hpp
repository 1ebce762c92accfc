#pragma once
namespace matchbound::generalized {
inline double tuning[64] = {0.5, 1, 6, 1, 0.002, 0.3, 2, 0.5, 1.3, -0.5, 0.9, 5, 2, 0.5,1,1,1000,0,0,0, 0.2,0.7,1.5,4};
inline double tune(int k) { return tuning[k]; }
}
