#include "common/python.hpp"

namespace matchbound {

// Each is defined in a bindings file of its folder.
void bind_assignment_relax(nb::module_& module);
void bind_assignment_reductions(nb::module_& module);
void bind_assignment_heuristics(nb::module_& module);
void bind_arborescence_relax(nb::module_& module);
void bind_arborescence_reductions(nb::module_& module);
void bind_arborescence_heuristics(nb::module_& module);
void bind_arborescence_terminals(nb::module_& module);
void bind_generalized_relax(nb::module_& module);
void bind_binary(nb::module_& module);
void bind_columns(nb::module_& module);
void bind_splitting(nb::module_& module);
void bind_checks(nb::module_& module);
void bind_formats(nb::module_& module);
void bind_flow(nb::module_& module);
void bind_matching(nb::module_& module);
void bind_rerouting(nb::module_& module);
void bind_charge(nb::module_& module);
void bind_pairing(nb::module_& module);
void bind_packing_relax(nb::module_& module);
void bind_packing_reductions(nb::module_& module);
void bind_packing_heuristics(nb::module_& module);

namespace compact {
void bind_relax(nb::module_& module);
void bind_heuristics(nb::module_& module);
}  // namespace compact

namespace stability {
void bind(nb::module_& module);
}  // namespace stability

namespace steiner {
void bind_relax(nb::module_& module);
void bind_reductions(nb::module_& module);
void bind_heuristics(nb::module_& module);
}  // namespace steiner

}  // namespace matchbound

NB_MODULE(_matchbound_native, module) {
  using namespace matchbound;
  module.doc() = "The private kernels of matchbound.";
#ifdef MATCHBOUND_SANITIZED
  module.def("blocks_run", [] { return blocks_run; });
#endif
  for (const auto bind : {bind_assignment_relax,
                          bind_assignment_reductions,
                          bind_assignment_heuristics,
                          bind_arborescence_relax,
                          bind_arborescence_reductions,
                          bind_arborescence_heuristics,
                          bind_arborescence_terminals,
                          steiner::bind_relax,
                          steiner::bind_reductions,
                          steiner::bind_heuristics,
                          bind_generalized_relax,
                          compact::bind_relax,
                          compact::bind_heuristics,
                          bind_packing_relax,
                          bind_packing_reductions,
                          bind_packing_heuristics,
                          bind_flow,
                          bind_matching,
                          bind_rerouting,
                          stability::bind,
                          bind_charge,
                          bind_pairing,
                          bind_binary,
                          bind_columns,
                          bind_splitting,
                          bind_checks,
                          bind_formats}) {
    bind(module);
  }
}
