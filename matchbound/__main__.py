from matchbound.cli import main

raise SystemExit(main())
