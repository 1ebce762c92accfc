#include "common/python.hpp"

NB_MODULE(_matchbound_native, module) {
  module.doc() = "The private kernels of matchbound.";
  matchbound::bind_relax(module);
  matchbound::bind_reductions(module);
  matchbound::bind_heuristics(module);
}
