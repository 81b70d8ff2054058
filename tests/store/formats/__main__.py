from tests.store.formats import freeze

freeze()
