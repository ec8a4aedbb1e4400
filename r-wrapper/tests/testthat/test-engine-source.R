test_that("the engine never comes from a package index", {
  for (name in list("pyshape", "pyshape-inference", "pyshape.whl", NA_character_, 1)) {
    expect_error(install_engine(name), "Give `source`", class = "pyshape_engine_error")
  }
})

test_that("a source is given to pip in a form that it reads", {
  expect_identical(engine_source("file:///srv/pyshape"), "git+file:///srv/pyshape")
  expect_identical(engine_source("git@host:me/repo.git"), "git+ssh://git@host/me/repo.git")
  expect_identical(engine_source("git+https://host/repo@v1"), "git+https://host/repo@v1")
  expect_identical(engine_source("https://host/a.whl"), "https://host/a.whl")
  expect_false(is_ssh_address("C:/Users/me/pyshape"))
  skip_on_os("windows")
  expect_identical(as_url("/my files/100%25#1"), "file:///my%20files/100%2525%231")
})

test_that("every installer's record leads back to the repository", {
  from_git <- function(url) remote_source(list(RemoteUrl = url, RemoteSha = "abc"))
  expect_identical(from_git("https://host/repo.git"), "git+https://host/repo.git@abc")
  expect_identical(from_git("git@host:me/repo.git"), "git+ssh://git@host/me/repo.git@abc")
  expect_identical(from_git("ssh://git@host:22/repo"), "git+ssh://git@host:22/repo@abc")

  from_host <- function(type, host, has_git = TRUE) {
    record <- list(RemoteUsername = "me", RemoteRepo = "repo", RemoteSha = "abc")
    remote_source(c(record, RemoteType = type, RemoteHost = host), has_git)
  }
  for (host in c("api.host.test", "host.test/api/v3", "https://host.test")) {
    expect_identical(from_host("github", host), "git+https://host.test/me/repo.git@abc")
  }
  expect_identical(from_host("gitlab", "host.test"), "git+https://host.test/me/repo.git@abc")
  expect_identical(
    from_host("github", "api.host.test", has_git = FALSE),
    "https://host.test/me/repo/archive/abc.tar.gz"
  )

  dir.create(file.path(clone <- tempfile(), "pyshape"), recursive = TRUE)
  file.create(file.path(clone, "pyshape", "bridge.py"))
  local <- list(RemoteType = "local", RemoteUrl = file.path(clone, "r-wrapper"))
  expect_true(is_clone(remote_source(local)))
  expect_null(remote_source(list(Package = "pyshape")))
  skip_on_os("windows")
  expect_identical(from_git("/srv/pyshape"), "git+file:///srv/pyshape@abc")
})
