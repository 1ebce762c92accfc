#include "common/python.hpp"
#include "heuristics/packing/exchanges.hpp"
#include "heuristics/packing/neighbourhood.hpp"
#include "heuristics/packing/wedelin.hpp"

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
  module.def("wedelin", [](const packing::FreeSets& sets, Input<double> price, Index core_size, double pace,
                           std::uint64_t seed, nb::handle check) {
    auto [chosen, work] = run_polled(check, [&](Poll& poll) {
      auto found = packing::Wedelin(sets, view(price), core_size, seed, poll).run(pace, poll);
      return std::pair(std::move(found), poll.spent());
    });
    return std::pair(chosen ? std::optional(to_numpy(sets.completed(*chosen))) : std::nullopt, work);
  });
  module.def("sets_to_keep", [](const packing::FreeSets& sets, Input<Index> chosen, Input<double> dislike, Index freed,
                                std::uint64_t seed, nb::handle check) {
    return to_numpy(run_polled(check, [&](Poll& poll) {
      return packing::sets_to_keep(sets, view(chosen), view(dislike), freed, seed, poll);
    }));
  });
}

}  // namespace matchbound
