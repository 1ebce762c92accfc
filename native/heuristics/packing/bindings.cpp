#include "common/python.hpp"
#include "heuristics/packing/exchanges.hpp"

namespace matchbound {

void bind_packing_heuristics(nb::module_& module) {
  module.def(
      "fill_packing",
      [](Conflicts& conflicts, Input<std::int64_t> value, Input<Index> order, nb::handle check) {
        return to_numpy(run_polled(check, [&](Poll& poll) {
          Exchanges packing(conflicts, view(value));
          packing.fill(view(order), poll);
          return packing.chosen();
        }));
      },
      nb::arg("conflicts"), array("value"), array("order"), nb::arg("check"));
  module.def(
      "improve_packing",
      [](Conflicts& conflicts, Input<std::int64_t> value, Input<Index> chosen, Input<Index> barred, Index first,
         nb::handle check) {
        return to_numpy(run_polled(check, [&](Poll& poll) {
          Exchanges packing(conflicts, view(value));
          packing.fill(view(chosen), poll);
          if (barred.size()) packing.descend(view(barred), first, poll);
          packing.descend({}, first, poll);
          return packing.chosen();
        }));
      },
      nb::arg("conflicts"), array("value"), array("chosen"), array("barred"), nb::arg("first"), nb::arg("check"));
}

}  // namespace matchbound
