#include "common/python.hpp"
#include "formats/cells.hpp"
#include "formats/records.hpp"

namespace matchbound {

void bind_formats(nb::module_& module) {
  module.def("read_run", [](const nb::bytes& data, std::size_t offset) {
    const std::string_view text(data.c_str(), data.size());
    Run run(text, std::min(offset, text.size()));
    nb::list columns;
    for (Column& column : run.columns) {
      columns.append(column.floats.empty() ? nb::object(to_numpy(std::move(column.integers)).cast())
                                           : nb::object(to_numpy(std::move(column.floats)).cast()));
    }
    return std::pair(run.end() - text.data(), columns);
  });
  module.def("split_cells", [](const nb::bytes& data, char delimiter) -> nb::object {
    Cells cells;
    if (!cells.read({data.c_str(), data.size()}, delimiter)) return nb::none();
    return nb::make_tuple(to_numpy(std::move(cells.lengths)).cast(), to_numpy(std::move(cells.codes)).cast(),
                          nb::bytes(cells.values.data(), cells.values.size()));
  });
}

}  // namespace matchbound
