#include "common/python.hpp"
#include "relax/packing/conflicts.hpp"

namespace matchbound {

void bind_packing_relax(nb::module_& module) {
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
