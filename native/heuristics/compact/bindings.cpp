#include "heuristics/compact/search.hpp"
#include "relax/compact/python.hpp"

namespace matchbound::compact {

void bind_heuristics(nb::module_& module) {
  nb::class_<Search>(module, "CompactSearch")
      .def("__init__", [](Search* self, nb::handle model, std::uint64_t seed,
                          bool anneals) { new (self) Search(model_of(model), seed, anneals); })
      .def_prop_ro("is_finished", &Search::is_finished)
      .def_prop_ro("is_between_rounds", &Search::is_between_rounds)
      .def("raise_bound", &Search::raise_bound)
      .def("hurry_construction",
           [](Search& search, nb::handle check) {
             run_polled(check, [&](Poll& poll) { search.construct(true, poll); });
           })
      .def("run",
           [](Search& search, std::int64_t work, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(work, poll);
               return poll.spent();
             });
           })
      .def("adopt", [](Search& search, nb::handle pairs) { search.adopt(pairs_of(pairs)); })
      .def("confine",
           [](Search& search, nb::handle fixed, nb::handle loose, nb::handle spare, std::int64_t work_per_pair,
              Input<double> price) {
             search.confine(pairs_of(fixed), pairs_of(loose), pairs_of(spare), work_per_pair, view(price));
           })
      .def("take_solution", [](Search& search) -> std::optional<std::pair<Output<Index>, Output<Index>>> {
        std::optional<PairList> found = search.take_solution();
        if (!found) return {};
        return std::pair{to_numpy(std::move(found->item)), to_numpy(std::move(found->bin))};
      });
}

}  // namespace matchbound::compact
