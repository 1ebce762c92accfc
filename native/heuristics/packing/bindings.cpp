#include "common/python.hpp"
#include "heuristics/packing/dives.hpp"
#include "heuristics/packing/greedy.hpp"
#include "heuristics/packing/neighbourhood.hpp"
#include "heuristics/packing/wedelin.hpp"

namespace matchbound {
namespace {

void bind_packing_dives(nb::module_& module) {
  using packing::Dives;
  nb::class_<Dives>(module, "PackingDives")
      .def("__init__",
           [](Dives* self, Input<Index> start, Input<Index> element, Input<std::int64_t> value, Input<bool> exact,
              std::uint64_t seed, nb::handle check) {
             packing::SetSystem system{copy_of(start), copy_of(element), copy_of(value), {}, {}};
             system.is_exact.assign(exact.data(), exact.data() + exact.size());
             run_polled(check, [&](Poll& poll) { new (self) Dives(std::move(system), seed, poll); });
           })
      .def("price",
           [](Dives& self, int rounds, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.price(rounds, poll), poll.spent(); });
           })
      .def("dive_on_all",
           [](Dives& self, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.dive_on_all(poll), poll.spent(); });
           })
      .def("improve",
           [](Dives& self, std::int64_t work, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.improve(work, poll), poll.spent(); });
           })
      .def("finish", [](Dives& self, nb::handle check) { run_polled(check, [&](Poll& poll) { self.finish(poll); }); })
      .def("bound", [](const Dives& self,
                       nb::handle check) { return run_polled(check, [&](Poll& poll) { return self.bound(poll); }); })
      .def("adopt", [](Dives& self, Input<Index> chosen) { self.adopt(view(chosen)); })
      .def("solution", [](const Dives& self) {
        auto chosen = self.solution();
        return chosen ? std::optional(to_numpy(std::move(*chosen))) : std::nullopt;
      });
}

}  // namespace

void bind_packing_heuristics(nb::module_& module) {
  bind_packing_dives(module);
  module.def(
      "fill_packing",
      [](Conflicts& conflicts, Input<Index> order, nb::handle check) {
        return to_numpy(run_polled(check, [&](Poll& poll) { return fill_packing(conflicts, view(order), poll); }));
      },
      nb::arg("conflicts"), array("order"), nb::arg("check"));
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
      return packing::sets_to_keep(sets, view(chosen), view(dislike), freed, kNone, seed, poll);
    }));
  });
}

}  // namespace matchbound
