#include "common/python.hpp"
#include "relax/packing/conflicts.hpp"
#include "relax/packing/cover_search.hpp"

namespace matchbound {

namespace {

void bind_cover_search(nb::module_& module) {
  using packing::CoverSearch, packing::FreeSets;
  nb::class_<FreeSets>(module, "FreeSets")
      .def(nb::init<const generalized::Subproblem&>())
      .def_ro("empty_cost", &FreeSets::empty_cost)
      .def("ids", [](const FreeSets& sets) { return to_numpy(sets.id); })
      .def("cost_of", [](const FreeSets& sets, Input<Index> ids) { return sets.cost_of(view(ids)); })
      .def("completed",
           [](const FreeSets& sets, Input<Index> chosen) { return to_numpy(sets.completed(view(chosen))); });
  module.def("cover_search", [](const FreeSets& sets, nb::handle check) {
    return run_polled(check, [&](Poll& poll) {
      CoverSearch search(sets, poll);
      return std::pair(std::move(search), poll.spent());
    });
  });
  nb::class_<CoverSearch>(module, "CoverSearch")
      .def_prop_ro("is_finished", &CoverSearch::is_finished)
      .def_prop_ro("nodes", &CoverSearch::nodes)
      .def_prop_ro("bound", &CoverSearch::bound)
      .def("run",
           [](CoverSearch& search, std::int64_t to_beat, std::int64_t work, std::int64_t nodes, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(to_beat, work, nodes, poll);
               return poll.spent();
             });
           })
      .def("take_solution",
           [](CoverSearch& search) -> std::optional<Output<Index>> {
             auto chosen = search.take_solution();
             if (!chosen) return std::nullopt;
             return to_numpy(std::move(*chosen));
           })
      .def("decisions",
           [](const CoverSearch& search) {
             std::vector<std::tuple<Index, bool, bool>> listed;
             for (const auto [set, is_taken, is_open] : search.decisions()) listed.emplace_back(set, is_taken, is_open);
             return listed;
           })
      .def("hand_over", &CoverSearch::hand_over);
}

}  // namespace

void bind_packing_relax(nb::module_& module) {
  bind_cover_search(module);
  nb::class_<Conflicts>(module, "Conflicts")
      .def(
          "__init__",
          [](Conflicts* self, Input<Index> start, Input<Index> element, Index elements) {
            new (self) Conflicts(copy_of(start), copy_of(element), elements);
          },
          array("start"), array("element"), nb::arg("elements"))
      .def("rivals",
           [](Conflicts& self, Index set) {
             std::vector<Index> rivals;
             Poll unstoppable([] {});
             self.for_each_rival(set, unstoppable, [&](Index rival) { rivals.push_back(rival); });
             return to_numpy(std::move(rivals));
           })
      .def(
          "crowding",
          [](Conflicts& self, Input<Index> sets, nb::handle check) {
            return to_numpy(run_polled(check, [&](Poll& poll) { return crowding(self, view(sets), poll); }));
          },
          array("sets"), nb::arg("check"))
      .def(
          "violated_cliques",
          [](Conflicts& self, Input<double> value, nb::handle check) {
            auto [start, members] =
                run_polled(check, [&](Poll& poll) { return violated_cliques(self, view(value), poll); });
            return std::pair(to_numpy(std::move(start)), to_numpy(std::move(members)));
          },
          array("value"), nb::arg("check"));
}

}  // namespace matchbound
